// Lines and points as quads, for sizes and fill modes that the device cannot draw itself.
#ifndef STROKES_GLSL
#define STROKES_GLSL

#include "bending.glsl"

layout(location = 7) in vec4 inStroke;  // a ribbon's other end and this vertex's side, or a square's corner in xy
layout(location = 8) in vec3 inStrokeFace;

vec4 widenStroke(vec4 clip, inout vec3 position) {
    mat4x3 world = worldMatrix() * mat4(skinMatrix());  // this vertex's skin is near enough for its neighbours
    if (STROKE_FACING != 0 && STROKE_FACING * dot(transformNormal(world, inStrokeFace), toViewer(position)) <= 0.0)
        return vec4(2.0, 2.0, 2.0, 1.0);
    vec2 offset = inStroke.xy;
    if (STROKE == STROKE_RIBBON) {
        vec3 otherEnd = world * vec4(inStroke.xyz + morphOffsets()[0], 1.0);
        vec4 other = frame.viewProjection * vec4(otherEnd, 1.0);
        // With no division by w, this holds also when an end is behind the camera.
        vec2 along = (other.xy * clip.w - clip.xy * other.w) * frame.viewportSize;
        offset = safeNormalize(vec3(-along.y, along.x, 0.0)).xy * inStroke.w;
        if (clip.w <= 0.0 && other.w > 0.0) {  // the quad would twist in passing the eye, so it ends just before
            float share = 0.9999 * other.w / (other.w - clip.w);
            clip = other + (clip - other) * share;
            position = otherEnd + (position - otherEnd) * share;
        }
    }
    return clip + vec4(offset * batch.strokeSize / frame.viewportSize * clip.w, 0.0, 0.0);
}

#endif
