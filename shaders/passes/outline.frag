#version 450
// Finds the distance to the silhouette from the results of outline_rows.frag, and blends the outline over the image.
#include "outline.glsl"
#include "features.glsl"
#include "srgb.glsl"

const vec3 ORANGE = vec3(255.0, 144.0, 32.0) / 255.0;
const float HIDDEN_OPACITY = 0.5;

void main() {
    vec4 own = texelFetch(source, ivec2(gl_FragCoord.xy), 0);
    float outside = own.r == 0.0 ? 1.0 - own.b : 1.0;
    vec2 nearest = vec2(255.0);
    ivec2 offsets = offsetsAlong(1);
    for (int y = offsets[0]; y <= offsets[1]; y++) {
        vec4 row = texelFetch(source, ivec2(gl_FragCoord.xy) + ivec2(0, y), 0);
        vec2 x = round(255.0 * row.rg);
        nearest = min(nearest, sqrt(x * x + float(y * y)) - row.ba);  // Coverage places the edge within its pixel.
    }
    vec2 opacity = clamp(outline.width - nearest, 0.0, 1.0) * outside;
    outColor = vec4(GAMMA ? ORANGE : decodeSrgb(ORANGE), max(HIDDEN_OPACITY * opacity.x, opacity.y));
}
