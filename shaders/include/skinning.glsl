// Skinning and morph targets, in the mesh's own space.
#ifndef VKR_SKINNING_GLSL
#define VKR_SKINNING_GLSL

#include "instance.glsl"

layout(constant_id = 50) const bool SKINNED = false;
layout(constant_id = 51) const int INFLUENCE_TEXELS = 0;
layout(constant_id = 52) const int MORPH_COUNT = 0;
layout(constant_id = 53) const int MORPH_TEXELS = 1;  // The offsets are of the position, the normal and the tangent.

// These are the first texels in the table of this vertex, and of the other corners of a wide line's primitive.
// Pickled effects fix the name.
layout(location = 10) in uvec3 inBending;

layout(set = 0, binding = 3) uniform samplerBuffer vkrDeformTable;
layout(set = 0, binding = 4, std430) readonly buffer Poses {
    vec4 rows[];
} poses;

// The columns are the offsets of the position, the normal and the tangent.
mat3 morphOffsets(uint texel) {
    mat3 offsets = mat3(0.0);
    for (int morph = 0; morph < MORPH_COUNT; morph++) {
        float weight = poses.rows[int(vkrInstanceFirstPoseRow()) + morph / 4][morph % 4];
        if (weight == 0.0) continue;
        int first = int(texel) + INFLUENCE_TEXELS + morph * MORPH_TEXELS;
        for (int i = 0; i < MORPH_TEXELS; i++) offsets[i] += weight * texelFetch(vkrDeformTable, first + i).xyz;
    }
    return offsets;
}

mat3x4 jointRows(float joint) {
    int first = int(vkrInstanceFirstPoseRow()) + (MORPH_COUNT + 3) / 4 + 3 * int(joint);
    return mat3x4(poses.rows[first], poses.rows[first + 1], poses.rows[first + 2]);
}

mat4x3 skinMatrix(uint texel) {
    if (!SKINNED) return mat4x3(1.0);
    mat3x4 rows = mat3x4(0.0);
    for (int i = 0; i < INFLUENCE_TEXELS; i++) {
        vec4 pairs = texelFetch(vkrDeformTable, int(texel) + i);
        rows += pairs.y * jointRows(pairs.x) + pairs.w * jointRows(pairs.z);
    }
    return transpose(rows);
}

vec3 vkrDeform(vec3 position, uint texel) {
    return skinMatrix(texel) * vec4(position + morphOffsets(texel)[0], 1.0);
}

#endif
