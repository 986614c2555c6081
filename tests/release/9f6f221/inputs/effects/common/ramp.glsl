#include "hot.glsl"

vec3 ramp(vec3 cold, float heat) {
    return mix(cold, HOT, heat);
}
