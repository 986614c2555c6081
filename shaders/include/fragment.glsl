// The header of a fragment shader. The shortest is: void main() { sendColor(surfaceColor()); }
#ifndef FRAGMENT_GLSL
#define FRAGMENT_GLSL

#include "frame.glsl"
#include "centroid.glsl"
#include "layouts/material.glsl"
#include "tone_mapping.glsl"
#define VARYING in
#include "varyings.glsl"

#ifdef OWN_OUTPUTS
vec4 outColor;
#else
layout(location = 0) out vec4 outColor;
#endif

layout(constant_id = 65) const bool VKR_OVERDRAWS_SCISSOR = false;

// These are set on entry, because a shader may read them where derivatives are undefined.
vec4 vkrUvs = HAS_UVS || HAS_UVS2 || IS_EFFECT ? vkrAtCentroid(vUvs) : vec4(0.0);
vec4 vkrColor = HAS_COLORS || IS_EFFECT ? vkrAtCentroid(vColor) : TINTED ? vColor : vec4(1.0);

vec4 materialTexel(int index) {
#ifdef BY_QUADS
    if (index < 4) return fromLane(texelFetch(materialTable, vMaterial + QUAD_LANE), index);
#endif
    return texelFetch(materialTable, vMaterial + index);
}

vec3 surfacePosition() {
    return vPosition;
}

vec4 surfaceColor() {
    return vkrColor;
}

vec2 surfaceUv() {
    return vkrUvs.xy;
}

vec2 surfaceUv2() {
    return vkrUvs.zw;
}

// A line or a point has no face to take a normal from.
bool hasNormal() {
    return HAS_NORMALS || DRAWS_FACES;
}

vec3 frontNormal() {
    if (HAS_NORMALS && !(FACETED && DRAWS_FACES)) return safeNormalize(vNormal);
    bool isGiven = IS_EFFECT && vNormal != vec3(0.0);  // A vertex shader may give one to a mesh that has none.
    if (!DRAWS_FACES) return isGiven ? safeNormalize(vNormal) : toViewer(vPosition);
    vec3 towardsViewer = safeNormalize(cross(safeNormalize(dFdy(vPosition)), safeNormalize(dFdx(vPosition))));
    return isGiven ? safeNormalize(vNormal) : gl_FrontFacing ? towardsViewer : -towardsViewer;
}

// Returns -1 on the back of a two-sided face, and 1 elsewhere.
float side() {
    return LIGHTS_BACKS && !gl_FrontFacing ? -1.0 : 1.0;
}

vec3 surfaceNormal() {
    return frontNormal() * side();
}

// Decodes sRGB, unless the scene is in the gamma colour space.
vec3 fromSrgb(vec3 encoded) {
    if (GAMMA) return encoded;
    return mix(encoded / 12.92, pow((encoded + 0.055) / 1.055, vec3(2.4)), greaterThan(encoded, vec3(0.04045)));
}

// Returns the fraction of a surface's colour that the fog leaves.
float fogFactor(float depth) {
    if (FOG_MODE == FOG_LINEAR) return (frame.fogRange.y - depth) / (frame.fogRange.y - frame.fogRange.x);
    float thickness = frame.fogDensity * depth;
    return exp(FOG_MODE == FOG_EXP ? -thickness : -thickness * thickness);
}

// Applies the alpha mode and the fog to a colour with straight alpha, and writes it.
void sendDisplayColor(vec4 color) {
    if (VKR_OVERDRAWS_SCISSOR && any(lessThan(gl_FragCoord.xy, batch.vkrScissorCorner))) discard;
    if (ALPHA_MODE == ALPHA_MASK && color.a < vkrMaterialAlphaCutoff()) discard;
    color = clamp(color, 0.0, 1.0) + (IS_RAW ? vec4(clamp(color.rgb - 1.0, 0.0, 65000.0), 0.0) : vec4(0.0));
    if (FOG_MODE != 0) {
        vec3 haze = ALPHA_MODE == ALPHA_ADD ? vec3(0.0) : frame.fogColor;  // Additive light only fades.
        color.rgb = mix(haze, color.rgb, clamp(fogFactor(viewDepth(vPosition)), 0.0, 1.0));
    }
    outColor = vec4(color.rgb, ALPHA_MODE >= ALPHA_BLEND ? color.a : 1.0);
}

// Does the same for linear light, after exposure and tone mapping.
void sendColor(vec4 color) {
    sendDisplayColor(vec4(toneMapped(color.rgb), color.a));
}

#endif
