// Direct3D's lighting formula. docs/guides/lighting.md states it.
#ifndef PHONG_GLSL
#define PHONG_GLSL

#include "lights.glsl"

layout(constant_id = 40) const bool PHONG_HIGHLIGHT = false;
layout(constant_id = 41) const bool LOCAL_VIEWER = true;

// The light of each kind at a point, before the material's colours.
struct Lighting {
    vec3 ambient;
    vec3 diffuse;
    vec3 specular;
};

// Squaring the cosine saves a root. As in Direct3D, 0 to the power of 0 is 1.
float blinnHighlight(vec3 normal, vec3 toLight, vec3 toEye, float power) {
    vec3 halfway = toLight + toEye;
    float along = dot(normal, halfway);
    return along > 1e-18 ? exp2(0.5 * power * log2(along * along / dot(halfway, halfway))) : float(power == 0.0);
}

// pow(0, 0) is undefined, so the base stays just above 0.
float phongHighlight(vec3 normal, vec3 toLight, vec3 toEye, float power) {
    return pow(max(dot(reflect(-toLight, normal), toEye), 1e-30), power);
}

Lighting phongLighting(vec3 position, vec3 normal, float power) {
    vec3 toEye = LOCAL_VIEWER ? safeNormalize(-position) : frame.cameraAxes[2];
    Lighting sum = Lighting(HAS_AMBIENT ? uniformVec3(frame.ambient) : vec3(0.0), vec3(0.0), vec3(0.0));
    VKR_EACH_LIGHT(i)
        Arrival light = arrival(i, position);
        float facing = dot(normal, light.toLight);
        float highlight = PHONG_HIGHLIGHT ? phongHighlight(normal, light.toLight, toEye, power)
                                          : blinnHighlight(normal, light.toLight, toEye, power);
        if (HAS_AMBIENT) sum.ambient += uniformVec3(frame.lights[i].ambient) * light.reach;
        sum.diffuse += uniformVec3(frame.lights[i].diffuse) * (max(facing, 0.0) * light.strength);
        sum.specular += specularColor(i) * (facing > 0.0 ? highlight * light.strength : 0.0);
    VKR_END_LIGHTS(i)
    return sum;
}

#endif
