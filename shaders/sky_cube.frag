#version 450
#include "cover.glsl"

layout(set = 1, binding = 0) uniform samplerCube sky;

void main() {
    // Cube maps are left-handed: looking down our -Z shows their +Z face.
    outColor = vec4(texture(sky, skyDirection() * vec3(1.0, 1.0, -1.0)).rgb, 1.0);
}
