#version 450
#include "vertex.glsl"
#include "parameters.glsl"

void main() {
    Vertex vertex = toWorld(meshVertex());
    vertex.position += vertex.normal * params.width;
    sendVertex(vertex);
}
