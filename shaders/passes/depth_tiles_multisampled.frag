#version 450
layout(set = 3, binding = 2) uniform sampler2DMS depths;
layout(constant_id = 69) const int DEPTH_SAMPLES = 1;

float furthestInQuad(ivec2 corner) {
    float furthest = 1.0;
    for (int i = 0; i < 4 * DEPTH_SAMPLES; i++) {
        ivec2 pixel = min(corner + ivec2(i & 1, i >> 1 & 1), textureSize(depths) - 1);
        furthest = min(furthest, texelFetch(depths, pixel, i >> 2).r);
    }
    return furthest;
}

#include "depth_tiles.glsl"
