// For the fullscreen passes that draw fixed colours. Materials have the same function in fragment.glsl.
#include "features.glsl"

vec3 fromSrgb(vec3 encoded) {
    if (GAMMA) return encoded;
    return mix(encoded / 12.92, pow((encoded + 0.055) / 1.055, vec3(2.4)), greaterThan(encoded, vec3(0.04045)));
}
