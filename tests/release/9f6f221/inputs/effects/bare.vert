#version 450
#include "frame.glsl"

// Without vertex.glsl there is no node's matrix, so the mesh's own attribute places it in the world.
layout(location = 11) in float heat;
layout(location = 12) in vec3 place;
layout(location = 6) out float vHeat;

invariant gl_Position;

void main() {
    vHeat = heat;
    gl_Position = frame.viewProjection * vec4(place - frame.eye, 1);
}
