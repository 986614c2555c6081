// The transform of the instance that is being drawn.
#ifndef INSTANCE_GLSL
#define INSTANCE_GLSL

#include "frame.glsl"

layout(location = 6) in uvec2 inInstance;  // This is its row of the node table, and its material's first texel.

#include "layouts/instance.glsl"

vec4 materialTexel(int index) {
    return texelFetch(materialTable, int(inInstance.y) + index);
}

vec3 unitOr(vec3 v, vec3 fallback) {
    return dot(v, v) > 1e-12 ? normalize(v) : fallback;
}

mat3 billboardAxes(vec3 position) {
    const vec3 Y = vec3(0.0, 1.0, 0.0);
    if (BILLBOARD == BILLBOARD_SCREEN) return frame.cameraAxes;
    vec3 front = BILLBOARD == BILLBOARD_VIEW_PLANE ? frame.cameraAxes[2] : safeNormalize(-position);
    // Seen from straight above, any rotation about Y would do, so this follows the camera's.
    vec3 cameraRight = unitOr(frame.cameraAxes[0] * vec3(1.0, 0.0, 1.0), vec3(1.0, 0.0, 0.0));
    vec3 right = unitOr(cross(Y, front), cameraRight);
    if (BILLBOARD == BILLBOARD_AXIAL) return mat3(right, Y, cross(right, Y));
    return mat3(right, cross(front, right), front);
}

vec3 vkrOrigin() {
    return vec3(vkrInstanceOriginX(), vkrInstanceOriginY(), vkrInstanceOriginZ());
}

// Returns `value`, but a compiler cannot know that, so it cannot reassociate a sum across this call. `precise` would
// do the same, but in Metal it turns each addition into a call that is never optimised.
vec3 vkrOpaque(const vec3 value) {
    uint zero = floatBitsToUint(frame.perspective) & 0x7FFFFFu;  // This is the mantissa of 0.0 or of 1.0.
    return uintBitsToFloat(floatBitsToUint(value) ^ zero);
}

// The model matrix, with its translation relative to the eye.
mat4x3 worldMatrix() {
    vec3 x = vkrInstanceAxisX(), y = vkrInstanceAxisY(), z = vkrInstanceAxisZ();
    // Each position is a float and a remainder. The large parts must cancel before the small ones are added.
    vec3 position = vkrOpaque(vkrOrigin() - frame.eye) + (vkrInstanceOriginRemainder() - frame.eyeRemainder);
    mat3 linear = mat3(x, y, z);
    if (BILLBOARD != 0) {
        mat3 axes = billboardAxes(position);
        float mirror = determinant(linear) < 0.0 ? -1.0 : 1.0;
        linear = mat3(axes[0] * length(x) * mirror, axes[1] * length(y), axes[2] * length(z));
    }
    return mat4x3(linear[0], linear[1], linear[2], position);
}

float handedness(mat4x3 m) {
    return dot(m[0], cross(m[1], m[2])) < 0.0 ? -1.0 : 1.0;
}

// The cofactor matrix is the inverse transpose but for its scale, and exists for a flattened mesh too.
vec3 transformNormal(mat4x3 m, vec3 normal) {
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    return safeNormalize(cofactors * normal) * handedness(m);
}

#endif
