#version 450
#include "phong_textures.glsl"

layout(location = 6) in vec4 vFront;
layout(location = 7) in vec3 vFrontAdded;
layout(location = 8) in vec3 vBack;
layout(location = 9) in vec3 vBackAdded;

void main() {
    bool isBack = side() < 0.0;
    sendColor(textured(isBack ? vec4(vBack, vFront.a) : vFront) + vec4(isBack ? vBackAdded : vFrontAdded, 0.0));
}
