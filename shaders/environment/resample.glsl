// Resamples the environment into a cube face. Several samples for each texel keep the whole of a small sun's light.
// Texels are weighted by their solid angle, which is kept in alpha, so that mipmaps keep it too.
#include "cube_face.glsl"

// `angle` is that between neighbouring samples.
vec3 environment(vec3 direction, float angle);

void main() {
    float spacing = 0.5 * dFdx(vClip.x);
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 4; i++) {
        vec2 at = vClip + (vec2(i & 1, i >> 1) - 0.5) * spacing;
        sum += max(environment(faceDirection(at), spacing), 0.0);
    }
    outColor = vec4(0.25 * sum, 1.0) * texelSolidAngle(faceDirection(vClip));
}
