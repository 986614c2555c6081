// Draws lines and points as quads, for sizes and fill modes that the device cannot draw itself.
#ifndef VKR_WIDE_LINES_GLSL
#define VKR_WIDE_LINES_GLSL

#include "skinning.glsl"

layout(location = 0) in vec3 inPosition;
layout(location = 7) in vec4 inStroke;      // This is the edge's other end, and the corner of the quad.
layout(location = 8) in vec4 inStrokeFace;  // This is the triangle's third corner, and -1 if it winds backwards.

const int VKR_STROKE_FACE = 3;  // Each edge's quad becomes the triangle that it belongs to.

vec4 vkrExpandToQuad(vec4 clip, inout vec3 position) {
    mat4x3 world = worldMatrix();
    vec3 own = vkrDeform(inPosition, inBending.x), other = vkrDeform(inStroke.xyz, inBending.y);
    if (STROKE_FACING != 0) {
        vec3 face = cross(safeNormalize(other - own), safeNormalize(vkrDeform(inStrokeFace.xyz, inBending.z) - own));
        float facing = dot(transformNormal(world, face * inStrokeFace.w), toViewer(world * vec4(own, 1.0)));
        if (STROKE_FACING * facing <= 0.0) return clip;  // With no width, it covers nothing.
    }
    int corner = int(inStroke.w);
    if (STROKE == VKR_STROKE_FACE) {
        if (corner == 1) position = world * vec4(vkrDeform(inStrokeFace.xyz, inBending.z), 1.0);
        return frame.viewProjection * vec4(position, 1.0);
    }
    vec2 offset = vec2(corner & 1, corner >> 1) * 2.0 - 1.0;
    if (STROKE == STROKE_RIBBON) {
        vec3 otherEnd = world * vec4(other, 1.0);
        vec4 far = frame.viewProjection * vec4(otherEnd, 1.0);
        // With no division by w, this holds also when an end is behind the camera.
        vec2 along = (far.xy * clip.w - clip.xy * far.w) * frame.viewportSize;
        // The second end looks back, so its left is the first one's right.
        offset = safeNormalize(vec3(-along.y, along.x, 0.0)).xy * offset.x * offset.y;
        if (clip.w <= 0.0 && far.w > 0.0) {  // The quad would twist in passing the eye, so it ends just before.
            float share = 0.9999 * far.w / (far.w - clip.w);
            clip = far + (clip - far) * share;
            position = otherEnd + (position - otherEnd) * share;
        }
    }
    return clip + vec4(offset * batch.strokeSize / frame.viewportSize * clip.w, 0.0, 0.0);
}

#endif
