// The header of a vertex shader. The shortest is: void main() { sendVertex(toWorld(meshVertex())); }
#ifndef VERTEX_GLSL
#define VERTEX_GLSL

#include "instance.glsl"
#include "strokes.glsl"
#define VARYING out
#include "varyings.glsl"

layout(location = 0) in vec3 inPosition;
layout(location = 1) in vec3 inNormal;
layout(location = 2) in vec2 inUv;
layout(location = 3) in vec2 inUv2;
layout(location = 4) in vec4 inColor;
layout(location = 5) in vec4 inTangent;
layout(location = 9) in float inRhw;

invariant gl_Position;  // so that one pass can test against the depth of another

struct Vertex {
    vec3 position;
    vec3 normal;
    vec4 tangent;
    vec2 uv;
    vec2 uv2;
    vec4 color;
};

Vertex meshVertex() {
    vec2 uv = HAS_UVS ? inUv : vec2(0.0);
    vec4 tangent = HAS_TANGENTS ? inTangent : vec4(0.0);
    vec4 color = HAS_COLORS ? inColor : vec4(1.0);
    return Vertex(inPosition, HAS_NORMALS ? inNormal : vec3(0.0), tangent, uv, HAS_UVS2 ? inUv2 : uv, color);
}

Vertex toWorld(Vertex vertex) {
    mat4x3 world = worldMatrix();
    vertex.position = world * vec4(vertex.position, 1.0);
    vertex.normal = worldNormal(world, vertex.normal);
    vertex.tangent = vec4(safeNormalize(mat3(world) * vertex.tangent.xyz), vertex.tangent.w * handedness(world));
    vertex.color *= nodeTint();
    return vertex;
}

// Projects a vertex that is in world space, and hands it to the fragment shader.
void sendVertex(Vertex vertex) {
    vec4 clip = frame.viewProjection * vec4(vertex.position, 1.0);
    if (STROKE != 0) clip = widenStroke(clip, vertex.position);
    gl_Position = HAS_RHW ? clip / inRhw : clip;
    if (DRAWS_POINTS) gl_PointSize = batch.strokeSize;
    vPosition = vertex.position;
    vMaterial = int(inInstance.y);
    // The renderer takes out those of these that the mesh gives no value to.
    vNormal = vertex.normal;
    vUvs = vec4(vertex.uv, vertex.uv2);
    vColor = vertex.color;
    vTangent = vertex.tangent;
}

#endif
