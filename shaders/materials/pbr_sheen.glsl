// KHR_materials_sheen: the Charlie distribution (Conty and Kulla, 2017). Its lobe is π times the textbook's.
#include "pbr_maps.glsl"
#include "brdf.glsl"

// Below this the lobe is a rim too thin to see, and its masking term no longer holds.
const float LEAST_SHEEN_ROUGHNESS = 0.07;

struct Sheen {
    vec3 color;
    float alpha;
    float viewLambda;
    float albedo;  // This is the directional albedo for a white sheen.
};

float charlieDistribution(float normalDotHalf, float alpha) {
    return (1.0 + 0.5 / alpha) * pow(max(1.0 - normalDotHalf * normalDotHalf, 1e-12), 0.5 / alpha);
}

float charlieExponent(float x, float alpha) {
    float smoothness = (1.0 - alpha) * (1.0 - alpha);
    vec3 curve = mix(vec3(21.5473, 3.82987, 0.19823), vec3(25.3245, 3.32435, 0.16801), smoothness);
    vec2 line = mix(vec2(-1.97760, -4.32054), vec2(-1.27393, -4.85967), smoothness);
    return curve.x / (1.0 + curve.y * pow(max(x, 1e-12), curve.z)) + line.x * x + line.y;
}

// Smith's Λ: how much the fibres hide each other from this direction.
float charlieLambda(float cosine, float alpha) {
    float exponent = charlieExponent(min(cosine, 1.0 - cosine), alpha);
    return exp(cosine < 0.5 ? exponent : 2.0 * charlieExponent(0.5, alpha) - exponent);
}

// Returns the lobe's directional albedo, from a least-squares fit to its integral.
float sheenAlbedo(float normalDotView, float roughness) {
    const mat4 FIT = mat4(
        1.411, -5.021, 9.091, -7.096,
        -15.075, 48.384, -117.676, 91.245,
        45.355, -172.791, 428.813, -370.723,
        -35.869, 170.223, -482.56, 394.993);
    float x = sqrt(normalDotView), y = 0.15 / (roughness + 0.15);
    return exp(min(dot(vec4(1.0, x, x * x, x * x * x), FIT * vec4(1.0, y, y * y, y * y * y)), 0.0));
}

Sheen sheenOf(float normalDotView) {
    vec3 tint = readSharedMap(SHEEN_COLOR_TEXTURE_SLOT, PBR_SHEEN_COLOR_TEXTURE).rgb;
    vec3 color = clamp(clamp(pbrSheenColor(), 0.0, 1.0) * tint, 0.0, 1.0);
    float mapped = readSharedMap(SHEEN_ROUGHNESS_TEXTURE_SLOT, PBR_SHEEN_ROUGHNESS_TEXTURE).a;
    float roughness = clamp(pbrSheenRoughness() * mapped, LEAST_SHEEN_ROUGHNESS, 1.0);
    float alpha = roughness * roughness;
    return Sheen(color, alpha, charlieLambda(normalDotView, alpha), sheenAlbedo(normalDotView, roughness));
}

// Returns the albedo scaling, which is the fraction of light left for the base layer.
float sheenScaling(Sheen sheen) {
    return 1.0 - largest(sheen.color) * sheen.albedo;
}

// This includes the light's cosine, which cancels the one in the visibility term.
vec3 sheenHighlight(Sheen sheen, vec3 normal, vec3 toEye, vec3 toLight) {
    float facing = min(dot(normal, toLight), 1.0);
    float masking = facing > 0.0 ? 1.0 / (1.0 + sheen.viewLambda + charlieLambda(facing, sheen.alpha)) : 0.0;
    float distribution = charlieDistribution(dot(normal, safeNormalize(toLight + toEye)), sheen.alpha);
    return sheen.color * (distribution * masking / (4.0 * viewCosine(normal, toEye)));
}
