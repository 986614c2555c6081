// KHR_materials_transmission: the view through a thin wall, which blurs light but does not bend it.
#include "pbr_maps.glsl"
#include "brdf.glsl"

// This holds linear light, premultiplied. It is transparent where a background colour shows, because that must not be tone mapped.
layout(set = 3, binding = 2) uniform sampler2D transmissionSource;

layout(constant_id = 84) const int BACKGROUND_ALPHA = 255;

// The width of the blur at a roughness of 1, as a share of the view's height.
const float WIDEST_BLUR = 0.25;

float transmissionFactor() {
    float mapped = readSharedMap(TRANSMISSION_TEXTURE_SLOT, PBR_TRANSMISSION_TEXTURE).r;
    return clamp(pbrTransmission() * mapped, 0.0, 1.0);
}

float transmissionRoughness(float roughness) {
    return roughness * pbrTransmissionBlur();
}

// A light behind the wall shines through as its mirror image would be reflected.
float transmittedHighlight(vec3 normal, vec3 toEye, vec3 toLight, float roughness) {
    return ggxHighlight(normal, toEye, reflect(toLight, normal), transmissionRoughness(roughness));
}

// This takes four taps, because one would show the texels of a coarse mip level.
vec4 lightBehind(float roughness) {
    float width = max(WIDEST_BLUR * roughness * roughness * frame.viewportSize.y, 1.0);
    vec2 size = vec2(textureSize(transmissionSource, 0));
    vec4 sum = vec4(0.0);
    for (int i = 0; i < 4; i++) {
        vec2 offset = (vec2(i & 1, i >> 1) - 0.5) * (width - 1.0);
        sum += textureLod(transmissionSource, (gl_FragCoord.xy + offset) / size, log2(width));
    }
    return 0.25 * sum;
}

// Makes `outColor` show the background through `opening`. What that leaves uncovered goes into its alpha.
void showBackground(vec3 opening) {
    const float backgroundAlpha = float(BACKGROUND_ALPHA) / 255.0;
    vec3 color = outColor.rgb + opening * clamp(frame.background, 0.0, 1.0) * backgroundAlpha;
    vec3 uncovered = opening * (1.0 - backgroundAlpha);
    float clearness = dot(uncovered, vec3(1.0 / 3.0));
    if (!IS_RAW) color = min(color + max(uncovered - clearness, 0.0), 1.0);  // One alpha cannot hold a tint.
    float coverage = max(1.0 - clearness, min(largest(color), 1.0));
    // Blending multiplies by alpha. Without it the colour is stored as it is, premultiplied.
    if (ALPHA_MODE == ALPHA_BLEND) outColor = vec4(color / max(coverage, 1e-6), outColor.a * coverage);
    else outColor = vec4(color, coverage);
}

// Does what `sendColor` does, for a surface that transmits the fraction `passed` of what is behind it.
void sendWithTransmission(vec4 color, vec3 passed, float roughness) {
    vec4 behind = lightBehind(transmissionRoughness(roughness));
    vec3 through = passed * behind.rgb;
    sendColor(vec4(color.rgb + through, color.a));
    if (FOG_MODE != 0) {  // What is behind has been fogged already.
        float fog = 1.0 - clamp(fogFactor(viewDepth(vPosition)), 0.0, 1.0);
        outColor.rgb = max(outColor.rgb + fog * (toneMapped(through) - passed * frame.fogColor), 0.0);
    }
    showBackground(clamp(passed * (1.0 - behind.a), 0.0, 1.0));
}
