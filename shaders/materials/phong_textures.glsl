// Direct3D's first two texture stages.
#define VKR_LAYERED_MAPS
#include "texture_maps.glsl"
#include "layouts/phong.glsl"

const int OP_MODULATE = 0, OP_MODULATE_2X = 1, OP_ADD = 2, OP_BLEND = 3;
layout(constant_id = 43) const int TEXTURE2_OP = OP_MODULATE;

layout(set = 1, binding = PHONG_TEXTURE) uniform sampler2DArray colorMap;
layout(set = 1, binding = PHONG_TEXTURE2) uniform sampler2DArray secondMap;

vec4 textured(vec4 lit) {
    vec4 color = lit * readColorMap(colorMap, PHONG_TEXTURE);
    if (!hasMap(PHONG_TEXTURE2)) return color;
    vec4 second = TEXTURE2_OP <= OP_MODULATE_2X ? readColorMap(secondMap, PHONG_TEXTURE2)
                                                : readMap(secondMap, PHONG_TEXTURE2);
    if (TEXTURE2_OP == OP_MODULATE) return color * second;
    if (TEXTURE2_OP == OP_MODULATE_2X) return color * second * vec4(2.0, 2.0, 2.0, 1.0);
    return vec4(TEXTURE2_OP == OP_ADD ? color.rgb + second.rgb : mix(color.rgb, second.rgb, second.a), color.a);
}
