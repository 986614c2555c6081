#version 450

layout(location = 6) in float vHeat;
layout(location = 0) out vec4 color;

void main() {
    color = vec4(vHeat, 1.0 - vHeat, 0.5, 1);
}
