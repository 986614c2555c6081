#version 450
#include "vertex.glsl"

void main() {
    sendVertex(toWorld(meshVertex()));
}
