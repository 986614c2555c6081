#version 450
// Marks where a surface is drawn. It stands alone, or wraps the shader of a material that may discard or be clear.
layout(location = 0) out vec4 outColor;
layout(constant_id = 76) const bool VKR_CLEARS_GREEN = false;

const int ALPHA_BLEND = 2;
layout(constant_id = 20) const int ALPHA_MODE = 0;

void vkrWrapped() {}

void main() {
    vkrWrapped();
    if (ALPHA_MODE >= ALPHA_BLEND && outColor.a <= 0.0) discard;
    outColor = vec4(1.0);
    if (VKR_CLEARS_GREEN) outColor.g = 0.0;  // Mesa 22 miscompiles a choice between two constant vectors.
}
