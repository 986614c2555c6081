#version 450
// Shows a count of layers as a ramp, whose colours are at 1, 2, 4, 8, 16 and 32 layers.
#include "features.glsl"
#include "srgb.glsl"

layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;
layout(set = 1, binding = 0) uniform sampler2D layers;

const int STOPS = 6;
const vec3 RAMP[STOPS] = {{24, 48, 144}, {0, 160, 176}, {96, 208, 64}, {255, 224, 32}, {240, 48, 32}, {255, 255, 255}};

void main() {
    float count = texelFetch(layers, ivec2(gl_FragCoord.xy), 0).r;
    if (count < 0.5) discard;
    vec3 color = RAMP[0];
    for (int i = 1; i < STOPS; i++) color = mix(color, RAMP[i], clamp(log2(count) - float(i - 1), 0.0, 1.0));
    outColor = vec4(GAMMA ? color / 255.0 : decodeSrgb(color / 255.0), 1.0);
}
