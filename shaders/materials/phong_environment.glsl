// The environment as light for PhongMaterial: the classic terms, summed over a directional light for every direction.
#include "environment.glsl"

const int BY_ENVIRONMENT_NEVER = 0, BY_ENVIRONMENT_IF_UNLIT = 1, BY_ENVIRONMENT_ALWAYS = 2;
layout(constant_id = 45) const int BY_ENVIRONMENT = BY_ENVIRONMENT_NEVER;

bool isLitByEnvironment() {
    bool isUnlit = FIXED_LIGHT_COUNT == 0 && !HAS_AMBIENT;
    return HAS_ENVIRONMENT && BY_ENVIRONMENT >= (isUnlit ? BY_ENVIRONMENT_IF_UNLIT : BY_ENVIRONMENT_ALWAYS);
}

// The classic highlight is not normalised. This is its integral over π, seen head on.
float highlightAlbedo(float power) {
    return PHONG_HIGHLIGHT ? 2.0 / (power + 1.0) : 8.0 / (power + 2.0) * (1.0 - exp2(-0.5 * power - 1.0));
}

Shade withEnvironment(Shade shade, vec3 normal) {
    shade.textured.rgb += phongDiffuse().rgb * surfaceColor().rgb * environmentIrradiance(normal);
    if (!SHINES) return shade;
    // A Blinn exponent p matches a microfacet alpha of √(2 / (p + 2)), and Phong's exponent counts four times.
    float roughness = pow(2.0 / (phongPower() * (PHONG_HIGHLIGHT ? 4.0 : 1.0) + 2.0), 0.25);
    vec3 highlight = phongSpecular() * highlightAlbedo(phongPower())
                   * environmentReflection(normal, toViewer(vPosition), roughness);
    if (SEPARATE_SPECULAR) shade.added += highlight;
    else shade.textured.rgb += highlight;
    return shade;
}
