#version 450
#include "maps.glsl"
#include "lights.glsl"
#include "brdf.glsl"

layout(set = 1, binding = 0) uniform sampler2D baseColorMap;
layout(set = 1, binding = 1) uniform sampler2D metallicRoughnessMap;
layout(set = 1, binding = 2) uniform sampler2D normalMap;
layout(set = 1, binding = 3) uniform sampler2D occlusionMap;
layout(set = 1, binding = 4) uniform sampler2D emissiveMap;

// Below this a punctual light's highlight is too small to land on any pixel.
const float LEAST_ROUGHNESS = 0.045;

vec3 reflected(vec3 baseColor) {
    vec4 factors = materialTexel(2);
    vec2 mapped = readMap(metallicRoughnessMap, 1).bg;
    float metallic = factors.x * mapped.x, roughness = clamp(factors.y * mapped.y, LEAST_ROUGHNESS, 1.0);
    float alpha = roughness * roughness;
    vec3 normal = mappedNormal(normalMap, 2, factors.z), toEye = toViewer(vPosition);
    float normalDotView = clamp(abs(dot(normal, toEye)), 1e-4, 1.0);

    vec3 f0 = mix(vec3(DIELECTRIC_REFLECTANCE), baseColor, metallic);
    // The diffuse layer gets what the coat above it does not reflect.
    float coat = specularAlbedo(vec3(DIELECTRIC_REFLECTANCE), normalDotView, roughness).x;
    vec3 diffuse = baseColor * (1.0 - metallic) * (1.0 - coat);

    vec3 direct = vec3(0.0), ambient = frame.ambient;
    for (int i = 0; i < LIGHT_COUNT; i++) {
        Arrival light = arrival(i, vPosition);
        vec3 halfway = safeNormalize(light.toLight + toEye);
        float facing = clamp(dot(normal, light.toLight), 0.0, 1.0);
        vec3 specular = schlickFresnel(f0, clamp(dot(toEye, halfway), 0.0, 1.0))
                      * ggxDistribution(clamp(dot(normal, halfway), 0.0, 1.0), alpha)
                      * smithVisibility(facing, normalDotView, alpha);
        direct += (diffuse * frame.lights[i].diffuse + specular * specularColor(i)) * facing * light.strength;
        ambient += frame.lights[i].ambient * light.reach;
    }
    if (!HAS_AMBIENT) return direct;
    float openness = mix(1.0, readMap(occlusionMap, 3).r, factors.w);
    return direct + ambient * openness * (diffuse + specularAlbedo(f0, normalDotView, roughness));
}

void main() {
    vec4 base = materialTexel(0) * surfaceColor() * readMap(baseColorMap, 0);
    vec3 emitted = EMITS ? materialTexel(1).rgb * readMap(emissiveMap, 4).rgb : vec3(0.0);
    sendColor(vec4((hasNormal() ? reflected(base.rgb) : base.rgb) + emitted, base.a));
}
