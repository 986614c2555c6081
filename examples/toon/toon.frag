#version 450
#include "fragment.glsl"
#include "lights.glsl"
#include "parameters.glsl"

void main() {
    vec3 normal = surfaceNormal(), light = frame.ambient;
    for (int i = 0; i < LIGHT_COUNT; i++) {
        Arrival ray = arrival(i, surfacePosition());
        float brightness = max(dot(normal, ray.toLight), 0.0) * ray.strength;
        light += frame.lights[i].diffuse * ceil(brightness * params.bands) / params.bands;
    }
    sendColor(params.color * surfaceColor() * vec4(light, 1.0));
}
