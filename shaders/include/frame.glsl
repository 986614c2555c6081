// The per-view uniforms. Positions here and in every shader are in world axes, but relative to the eye,
// so that float precision is as good far from the origin as near it.
#ifndef FRAME_GLSL
#define FRAME_GLSL

#include "quads.glsl"
#include "features.glsl"

const int MAX_LIGHTS = 128;  // This fits the 16 KiB of uniforms that every device has.
const int LIGHT_DIRECTIONAL = 0, LIGHT_POINT = 1, LIGHT_SPOT = 2;

struct Light {
    vec3 position;    float range;
    vec3 axis;        float falloff;
    vec3 diffuse;     float cosInner;
    vec3 specular;    float cosOuter;
    vec3 ambient;     int kind;
    vec3 attenuation; int shadow;  // its place among the lights that cast shadows, or -1
};

layout(set = 0, binding = 0, std140) uniform Frame {
    mat4 viewProjection;
    mat3 cameraAxes;  // its columns are right, up and back
    mat3 skyRays;     // takes a clip-space (x, y, 1) to a direction in the sky's own axes
    vec3 eye;         float perspective;  // 1, or 0 for an orthographic camera
    vec3 eyeRemainder;                    // what `eye` lost in becoming a float
    vec3 ambient;     int lightCount;
    vec3 fogColor;    float fogDensity;
    vec2 fogRange;    vec2 viewportSize;
    vec3 background;  float exposure;
    mat3 environmentAxes;  // takes a direction to the environment's own axes
    Light lights[MAX_LIGHTS];
} frame;

// These are texel buffers, because software drivers read them much faster than storage buffers.
layout(set = 0, binding = 1) uniform usamplerBuffer nodeTable;
layout(set = 0, binding = 2) uniform samplerBuffer materialTable;

layout(push_constant) uniform Batch {
    float strokeSize;  // of a point or a line, in pixels
    vec2 vkrScissorCorner;
} batch;

vec3 safeNormalize(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-36));
}

// Returns the unit vector from `position` towards the viewer.
vec3 toViewer(vec3 position) {
    return frame.perspective > 0.0 ? safeNormalize(-position) : uniformVec3(frame.cameraAxes[2]);
}

float viewDepth(vec3 position) {
    return -dot(position, uniformVec3(frame.cameraAxes[2]));
}

#endif
