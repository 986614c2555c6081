#version 450
layout(set = 3, binding = 2) uniform sampler2D depths;

float furthestInQuad(ivec2 corner) {
    vec4 four = textureGather(depths, vec2(corner + 1) / vec2(textureSize(depths, 0)));
    return min(min(four.x, four.y), min(four.z, four.w));
}

#include "depth_tiles.glsl"
