// Shadow mapping, with cascades, cube faces and percentage-closer filtering.
#ifndef SHADOWS_GLSL
#define SHADOWS_GLSL

#include "fragment.glsl"

const int MAX_SHADOWED_LIGHTS = 8, CUBE_FACES = 6;

struct ShadowedLight {
    vec4 cascadeEnds;
    int firstTile;
    int tileCount;
    float rounding;  // in metres: how far floats may misplace the largest caster
};

struct ShadowTile {
    mat4 toTexels;     // and to reversed depth
    vec4 edges;
    float layer;
    float texelSize;   // in metres, where w is 1
    float depthScale;  // the change of depth over one metre along the ray, where w is 1
};

layout(set = 3, binding = 0, std140) uniform Shadows {
    ShadowedLight lights[MAX_SHADOWED_LIGHTS];
    ShadowTile tiles[MAX_SHADOWED_LIGHTS * CUBE_FACES];
} shadows;
layout(set = 3, binding = 1) uniform sampler2DArray shadowMaps;

int cubeFace(vec3 fromLight) {
    vec3 size = abs(fromLight);
    if (size.x >= size.y && size.x >= size.z) return fromLight.x > 0.0 ? 0 : 1;
    return size.y >= size.z ? (fromLight.y > 0.0 ? 2 : 3) : (fromLight.z > 0.0 ? 4 : 5);
}

// Returns the receiver plane's change in depth from one texel to the next. Comparing each texel with that plane, and
// not with one depth, prevents acne without a bias that would detach the shadow.
vec2 planeSlope(mat4 toTexels, vec3 at, vec3 alongX, vec3 alongY) {
    vec4 x = toTexels * vec4(alongX, 0.0), y = toTexels * vec4(alongY, 0.0);
    vec3 a = x.xyz - at * x.w, b = y.xyz - at * y.w;
    float area = a.x * b.y - a.y * b.x;
    return area == 0.0 ? vec2(0.0) : vec2(a.z * b.y - b.z * a.y, a.x * b.z - b.x * a.z) / area;
}

// A facet of a smooth surface can face away from a light that its normals still catch. The surface itself is then
// in the way, for about the chord that the ray cuts through it.
float terminatorSlack(vec3 facet, vec3 toLight, vec3 alongX, vec3 alongY) {
    if (!HAS_NORMALS || FACETED) return 0.0;
    vec3 normal = safeNormalize(vNormal);
    vec2 change = vec2(length(dFdx(normal)), length(dFdy(normal)));
    float turn = max(change.x / length(alongX), change.y / length(alongY));
    normal *= sign(dot(normal, facet));
    float facing = dot(facet, toLight), tilt = length(normal - facet);
    bool isCurved = max(change.x, change.y) > 1e-5;  // more than rounding
    return isCurved && facing < tilt ? 3.0 * (min(abs(facing), 0.3) + tilt) / turn : 0.0;
}

// A 3×3 box of bilinear comparisons, from 4×4 texels. A texel blocks only if it is above both the surface's plane and
// a cone that widens by `rise`, or else the two lit sides of a crease would darken each other.
float filtered(vec3 at, vec2 slope, float rise, float layer) {
    vec2 corner = floor(at.xy - 0.5), share = at.xy - 0.5 - corner, size = vec2(textureSize(shadowMaps, 0).xy);
    float lit = 0.0;
    for (int i = 0; i < 4; i++) {
        vec2 quarter = vec2(i & 1, i >> 1), middle = corner + 2.0 * quarter;
        vec2 low = mix(1.0 - share, vec2(1.0), quarter), high = mix(vec2(1.0), share, quarter);
        vec4 x = middle.x - at.x + vec4(-0.5, 0.5, 0.5, -0.5), y = middle.y - at.y + vec4(0.5, 0.5, -0.5, -0.5);
        // The limit is at least 0, so that an empty texel never blocks. A GPU takes the greatest of three in one step.
        vec4 limit = at.z + max(max(x * slope.x + y * slope.y, rise * sqrt(x * x + y * y)), -at.z);
        bvec4 blocks = lessThan(limit, textureGather(shadowMaps, vec3(middle / size, layer)));
        vec4 weights = mix(vec4(low.x * high.y, high.x * high.y, high.x * low.y, low.x * low.y), vec4(0.0), blocks);
        lit += weights.x + weights.y + weights.z + weights.w;
    }
    return lit / 9.0;
}

float visibility(int shadowed, vec3 position, vec3 toLight) {
    const float STEEPEST = 12.0, CREASE = 2.0;  // in metres along the ray for each across it
    vec3 alongX = dFdx(vPosition), alongY = dFdy(vPosition);
    vec3 facet = safeNormalize(cross(safeNormalize(alongY), safeNormalize(alongX)));
    float slack = DRAWS_FACES ? terminatorSlack(facet, toLight, alongX, alongY) : 0.0;

    ShadowedLight light = shadows.lights[shadowed];
    if (light.tileCount == 0) return 1.0;
    int cascade = int(dot(step(light.cascadeEnds, vec4(viewDepth(position))), vec4(1.0)));
    ShadowTile tile = shadows.tiles[light.firstTile + (light.tileCount == CUBE_FACES ? cubeFace(-toLight) : cascade)];
    vec4 clip = tile.toTexels * vec4(position, 1.0);
    vec3 at = clip.xyz / clip.w;
    if (clip.w <= 0.0 || any(lessThan(at.xy, tile.edges.xy + 2.0)) || any(greaterThan(at.xy, tile.edges.zw - 2.0))) return 1.0;

    float perMetre = tile.depthScale / (clip.w * clip.w), perTexel = perMetre * tile.texelSize * clip.w;
    vec2 slope = DRAWS_FACES ? planeSlope(tile.toTexels, at, safeNormalize(alongX), safeNormalize(alongY)) : vec2(0.0);
    float steepness = length(slope);
    slope *= min(1.0, STEEPEST * perTexel / max(steepness, 1e-30));
    // Room for the rasteriser's rounding, and for the slope that was cut off.
    // A flat face at such a slope is all but dark, so it can have all the room it needs. A smooth one is not.
    float cutOff = min(steepness - length(slope), (slack > 0.0 ? 100.0 : 1e4) * perTexel);
    float bias = perTexel + 0.25 * length(slope) + 3.0 * cutOff;
    slack += light.rounding * (1.0 + length(slope) / perTexel);
    return filtered(vec3(at.xy, at.z + bias + slack * perMetre + abs(at.z) * 1e-6), slope, CREASE * perTexel, tile.layer);
}

#endif
