#version 450
#include "cover.glsl"

layout(set = 1, binding = 0) uniform sampler2D sky;

const float PI = 3.14159265359;

void main() {
    vec3 direction = skyDirection();
    vec2 uv = vec2(0.5 + atan(direction.z, direction.x) / (2.0 * PI), acos(clamp(direction.y, -1.0, 1.0)) / PI);
    // The level comes from the angle that a pixel spans: u's own derivative jumps at the seam and the poles.
    float height = float(textureSize(sky, 0).y);
    float texels = max(length(dFdy(direction)) * height / PI, 1.0);
    float margin = min(edgeMargin(sky, texels) / height, 0.5);  // so that one pole does not wrap round to the other
    outColor = vec4(textureLod(sky, vec2(uv.x, clamp(uv.y, margin, 1.0 - margin)), log2(texels)).rgb, 1.0);
}
