#version 450
#include "fullscreen.glsl"
#include "directions.glsl"
#include "tone_mapping.glsl"

layout(set = 1, binding = 0) uniform sampler2D sky;

void main() {
    vec3 direction = skyDirection();
    vec2 uv = equirectangularUv(direction);
    // The level comes from the angle that a pixel spans: u's own derivative jumps at the seam and the poles.
    float height = float(textureSize(sky, 0).y);
    float texels = max(length(dFdy(direction)) * height / PI, 1.0);
    float margin = min(edgeMargin(sky, texels) / height, 0.5);  // One pole must not wrap to the other.
    vec3 light = textureLod(sky, vec2(uv.x, clamp(uv.y, margin, 1.0 - margin)), log2(texels)).rgb;
    outColor = vec4(toneMapped(light), 1.0);
}
