#version 450
#include "fragment.glsl"
#include "lights.glsl"

// Shadows lessen red and green, but not blue.
void main() {
    vec3 position = surfacePosition(), normal = surfaceNormal(), sum = frame.ambient;
    for (int i = 0; i < LIGHT_COUNT; i++) {
        float facing = max(dot(normal, arrival(i, position).toLight), 0.0);
        sum += frame.lights[i].diffuse * facing * vec3(vec2(arrival(i, position).strength), arrival(i, position).reach);
    }
    sendColor(vec4(sum, 1));
}
