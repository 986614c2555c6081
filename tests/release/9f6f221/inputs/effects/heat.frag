#version 450
#include "fragment.glsl"
#include "common/ramp.glsl"

layout(location = 6) in float vHeat;
layout(location = 13) in vec3 vCold;

void main() {
    sendColor(vec4(ramp(vCold, vHeat), 1));
}
