#version 450
#include "vertex.glsl"

layout(location = 11) in float heat;
layout(location = 15) in vec2 shift;
layout(location = 6) out float vHeat;
layout(location = 13) out vec3 vCold;

void main() {
    Vertex vertex = meshVertex();
    vertex.position.xy += shift;
    vHeat = heat;
    vCold = vec3(0, 0.4, 1);
    sendVertex(toWorld(vertex));
}
