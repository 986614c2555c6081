#version 450
#include "resample.glsl"

layout(set = 1, binding = 0) uniform sampler2D source;

vec3 environment(vec3 direction, float angle) {
    return textureLod(source, equirectangularUv(direction), log2(angle * float(textureSize(source, 0).y) / PI)).rgb;
}
