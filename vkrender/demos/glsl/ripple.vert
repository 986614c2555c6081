#version 450
#include "vertex.glsl"
#include "parameters.glsl"

layout(location = 6) out float vHeight;

void main() {
    Vertex vertex = meshVertex();
    vec3 phase = vertex.position * 9.0 + params.time * vec3(1.3, 2.0, 1.7);
    vec3 s = sin(phase), c = cos(phase);
    vHeight = s.x * s.y * s.z;
    vertex.position += vertex.normal * vHeight * params.amount;

    // The normal leans away from the wave's slope.
    vec3 slope = 9.0 * params.amount * c * s.yzx * s.zxy;
    vertex.normal -= slope - vertex.normal * dot(slope, vertex.normal);
    sendVertex(toWorld(vertex));
}
