#version 450
#include "cover.glsl"
#include "sky.glsl"
#include "tones.glsl"

layout(set = 1, binding = 0) uniform samplerCube sky;

void main() {
    outColor = vec4(toneMapped(texture(sky, cubeDirection(skyDirection())).rgb), 1.0);
}
