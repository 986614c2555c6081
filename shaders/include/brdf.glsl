// The terms of glTF's metallic-roughness model (glTF 2.0, appendix B). `alpha` is the roughness squared.
// Each is π times the textbook's, because a light of intensity 1 shows matt white as white.
#ifndef BRDF_GLSL
#define BRDF_GLSL

const float DIELECTRIC_REFLECTANCE = 0.04;

float ggxDistribution(float normalDotHalf, float alpha) {
    float ratio = alpha / (normalDotHalf * normalDotHalf * (alpha * alpha - 1.0) + 1.0);
    return ratio * ratio;
}

// Height-correlated masking and shadowing, divided by 4 (N·L) (N·V).
float smithVisibility(float normalDotLight, float normalDotView, float alpha) {
    float a2 = alpha * alpha;
    float seen = normalDotLight * sqrt(normalDotView * normalDotView * (1.0 - a2) + a2);
    float lit = normalDotView * sqrt(normalDotLight * normalDotLight * (1.0 - a2) + a2);
    return 0.5 / max(seen + lit, 1e-8);
}

vec3 schlickFresnel(vec3 f0, float cosine) {
    float x = 1.0 - cosine, x2 = x * x;
    return f0 + (1.0 - f0) * (x2 * x2 * x);
}

// The share of even light that the specular lobe returns: a rough fit to its integral, scaled so that
// a white metal returns all of it.
vec3 specularAlbedo(vec3 f0, float normalDotView, float roughness) {
    float slant = max(1.0 - normalDotView, 1e-6);
    float single = 1.0 / (1.0 + pow(roughness, 3.3) * (0.33 + 1.6 * normalDotView));
    float grazing = min(pow(slant, 5.0) / (1.0 + 33.0 * pow(roughness, 2.7) * pow(slant, 3.5)), single);
    return (f0 * (single - grazing) + grazing) * (1.0 + f0 * (1.0 / single - 1.0));
}

#endif
