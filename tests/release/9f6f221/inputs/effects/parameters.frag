#version 450
#include "fragment.glsl"
#include "parameters.glsl"

void main() {
    vec2 uv = surfaceUv();
    vec3 stripes[12] = vec3[](
        vec3(params.amount),
        vec3(0.5 + 0.1 * params.count),
        params.flag ? vec3(0, 1, 0) : vec3(1, 0, 0),
        vec3(params.pair, 0),
        params.triple,
        params.quad.rgb * params.quad.a,
        params.tint.rgb,
        params.basis * vec3(1.0 - uv.x, uv.x, 0.3),
        (params.transform * vec4(1.0 - uv.x, 0.1, 0.2, uv.x)).rgb,
        texture(image, uv).rgb,
        texture(data, uv).rgb,
        textureLod(cube, vec3(1.6 * uv.x - 0.8, 0.1, 1), 0.0).rgb
    );
    sendColor(vec4(stripes[min(int(uv.y * 12.0), 11)], 1));
}
