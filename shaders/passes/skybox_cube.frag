#version 450
#include "fullscreen.glsl"
#include "directions.glsl"
#include "tone_mapping.glsl"

layout(set = 1, binding = 0) uniform samplerCube sky;

void main() {
    outColor = vec4(toneMapped(texture(sky, cubeDirection(skyDirection())).rgb), 1.0);
}
