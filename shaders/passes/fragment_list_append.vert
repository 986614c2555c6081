#version 450
// Wraps a material's vertex shader. The place of an instance in the draw list breaks ties of depth.
layout(location = 15) flat out uint vkrOrder;

void vkrWrapped() {}

void main() {
    vkrWrapped();
    vkrOrder = uint(gl_InstanceIndex);
}
