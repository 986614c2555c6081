#version 450
#include "vertex.glsl"

void main() {
    Vertex vertex = toWorld(meshVertex());
    mat4x3 world = worldMatrix();
    vertex.color.rgb *= 0.4 * vec3(vertex.uv, vertex.uv2.x) + 0.3 * abs(vertex.normal)
        + 0.2 * vertex.tangent.xyz * -vertex.tangent.w + 0.5 * abs(vertex.position - world[3]);
    sendVertex(vertex);
}
