#version 450
// Wraps a material's vertex shader. The id becomes the instance's place in the draw list, from 1, so a node needs none.
layout(location = 14) flat out uint vId;

void vkrWrapped() {}

void main() {
    vkrWrapped();
    vId = uint(gl_InstanceIndex) + 1u;
}
