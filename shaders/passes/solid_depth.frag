#version 450
// Wraps a blended material's fragment shader, and writes depth where it is fully opaque.
layout(location = 0) out vec4 outColor;

void vkrWrapped() {}

void main() {
    vkrWrapped();
    if (!(outColor.a > 0.999995)) discard;  // Such an alpha becomes 1 in a fragment list's 16 bits.
}
