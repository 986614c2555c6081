#version 450
// A vertex of Dear ImGui's, in logical pixels from the top left.

layout(push_constant) uniform Panels {
    layout(offset = 8) vec2 toClip;
} panels;

layout(location = 0) in vec2 position;
layout(location = 1) in vec2 uv;
layout(location = 2) in vec4 color;
layout(location = 0) out vec2 vUv;
layout(location = 1) out vec4 vColor;

void main() {
    vUv = uv;
    vColor = color;
    gl_Position = vec4(position * panels.toClip - 1.0, 0.0, 1.0);
}
