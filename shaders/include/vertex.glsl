// The header of a vertex shader. The shortest is: void main() { sendVertex(toWorld(meshVertex())); }
#ifndef VERTEX_GLSL
#define VERTEX_GLSL

#include "line_bias.glsl"
#include "skinning.glsl"
#include "wide_lines.glsl"
#define VARYING out
#include "varyings.glsl"

layout(location = 1) in vec3 inNormal;
layout(location = 2) in vec2 inUv;
layout(location = 3) in vec2 inUv2;
layout(location = 4) in vec4 inColor;
layout(location = 5) in vec4 inTangent;
layout(location = 9) in float inRhw;

layout(location = 14) flat out uint vId;

layout(constant_id = 17) const bool VKR_IS_PLANAR = false;  // These lines have no normals, and `inNormal` is their plane's.
layout(constant_id = 63) const bool OVERFLOWS_BESIDE_EYE = false;
layout(constant_id = 64) const bool VKR_BIASES_DEPTH = false;

invariant gl_Position;  // One pass tests against the depth of another.

struct Vertex {
    vec3 position;
    vec3 normal;
    vec4 tangent;
    vec2 uv;
    vec2 uv2;
    vec4 color;
};

Vertex transformed(Vertex vertex, mat4x3 matrix) {
    vertex.position = matrix * vec4(vertex.position, 1.0);
    vertex.normal = transformNormal(matrix, vertex.normal);
    vertex.tangent = vec4(safeNormalize(mat3(matrix) * vertex.tangent.xyz), vertex.tangent.w * handedness(matrix));
    return vertex;
}

// Returns the vertex in the mesh's space, after morphing and skinning.
Vertex meshVertex() {
    vec3 normal = HAS_NORMALS ? inNormal : vec3(0.0);
    vec4 tangent = HAS_TANGENTS ? inTangent : vec4(0.0);
    vec2 uv = HAS_UVS ? inUv : vec2(0.0);
    Vertex vertex = Vertex(inPosition, normal, tangent, uv, HAS_UVS2 ? inUv2 : uv, HAS_COLORS ? inColor : vec4(1.0));
    if (MORPH_COUNT > 0) {
        mat3 offsets = morphOffsets(inBending.x);
        vertex.position += offsets[0];
        vertex.normal += offsets[1];
        vertex.tangent.xyz += offsets[2];
    }
    return SKINNED ? transformed(vertex, skinMatrix(inBending.x)) : vertex;
}

Vertex toWorld(Vertex vertex) {
    if (TINTED) vertex.color *= vkrInstanceTint();
    mat4x3 world = worldMatrix();
    Vertex moved = transformed(vertex, world);
    if (IS_EFFECT) {  // Its mesh is not recentred, so the large parts may not cancel until the vertex is added.
        vec3 large = vkrOpaque(mat3(world) * vertex.position + vkrOpaque(vkrOrigin() - frame.eye));
        moved.position = large + (vkrInstanceOriginRemainder() - frame.eyeRemainder);
    }
    return moved;
}

// A vertex that is level with the eye projects to infinity. This moves it along the view, by about 1/65,000 of its
// distance, to where it is at most 2^26 pixels out. An orthographic projection, whose w is 1, needs none of this.
vec4 vkrMoveOffEyePlane(vec4 clip) {
    vec2 reach = abs(clip.xy) * max(frame.viewportSize, 2048.0);  // A shadow map may be drawn with a camera's size.
    float least = max(reach.x, reach.y) / float(1 << 27);
    return abs(clip.w) < least && clip.w != 1.0 ? vec4(clip.xyz, clip.w < 0.0 ? -least : least) : clip;
}

// Moves a decal nearer by the rounding error of a depth, but not through the near plane.
float vkrBiasDepth(vec4 clip) {
    return min(clip.z + 1e-6 * (frame.perspective > 0.0 ? clip.z : max(clip.z, 0.25)), max(clip.z, clip.w));
}

// Projects a vertex that is in world space, and hands it to the fragment shader.
void sendVertex(Vertex vertex) {
    vec4 clip = frame.viewProjection * vec4(vertex.position, 1.0);
    if (STROKE != 0) clip = vkrExpandToQuad(clip, vertex.position);
    if (VKR_LINE_BIAS != 0)
        clip.z = vkrLineDepth(clip, vertex.position, VKR_IS_PLANAR ? transformNormal(worldMatrix(), inNormal) : vertex.normal);
    if (VKR_BIASES_DEPTH) clip.z = vkrBiasDepth(clip);
    if (OVERFLOWS_BESIDE_EYE) clip = vkrMoveOffEyePlane(clip);
    gl_Position = HAS_RHW ? clip / inRhw : clip;
    gl_PointSize = batch.strokeSize;  // The renderer removes this unless it draws points.
    vPosition = vertex.position;
    vId = vkrInstanceId();
    vMaterial = int(inInstance.y);
    // The renderer removes any of these for which the mesh has no data.
    vNormal = vertex.normal;
    vUvs = vec4(vertex.uv, vertex.uv2);
    vColor = vertex.color;
    vTangent = vertex.tangent;
}

#endif
