// Keeps lines and points whole where they lie on a face. Their pixels reach half their size to the side, where a
// slanted face is nearer than they are. Vulkan's depth bias is for polygons, and biasing the faces would move their edges.
#ifndef VKR_LINE_BIAS_GLSL
#define VKR_LINE_BIAS_GLSL

#include "frame.glsl"

const int VKR_BIAS_LINES = 1, VKR_BIAS_POINTS = 2;
layout(constant_id = 16) const int VKR_LINE_BIAS = 0;

// Returns the steepest face to allow for, in depth per width. `normal` is that of the face, or zero if it is unknown.
float vkrFaceSlope(vec3 position, vec3 normal) {
    const float USUAL = 3.0, STEEPEST = 12.0;
    if (VKR_LINE_BIAS == VKR_BIAS_POINTS) return 2.0;
    return normal == vec3(0.0) ? USUAL : max(1.0 / max(abs(dot(normal, toViewer(position))), 1.0 / STEEPEST), USUAL);
}

// Returns the clip-space z of a vertex that has moved along its ray, far enough to clear the face.
float vkrLineDepth(vec4 clip, vec3 position, vec3 normal) {
    mat3 toClip = mat3(frame.viewProjection) * frame.cameraAxes;
    float pull = vkrFaceSlope(position, normal) * batch.strokeSize / (abs(toClip[1].y) * frame.viewportSize.y);
    // In perspective, `pull` is a share of the distance.
    if (frame.perspective > 0.0) return clip.z + frame.viewProjection[3].z * min(pull, 0.25);
    return min(clip.z + pull * toClip[2].z, max(clip.z, clip.w));
}

#endif
