#version 450
#include "resample.glsl"

layout(set = 1, binding = 0) uniform samplerCube source;

vec3 environment(vec3 direction, float angle) {
    return textureLod(source, cubeDirection(direction), log2(0.5 * angle * float(textureSize(source, 0).x))).rgb;
}
