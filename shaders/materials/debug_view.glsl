// Turns one of a surface's values into a colour. Exposure, tone mapping, fog and lights play no part.
#include "fragment.glsl"

// These are in the order of DEBUG_VIEWS in rendering/inspection.py.
const int VIEW_BASE_COLOR = 0, VIEW_METALLIC = 1, VIEW_ROUGHNESS = 2, VIEW_NORMALS = 3, VIEW_UVS = 4, VIEW_FACES = 5;
layout(constant_id = 77) const int VKR_DEBUG_VIEW = VIEW_BASE_COLOR;

struct Values {
    bool hasMaterial;
    vec3 baseColor;
    float metallic;
    float roughness;
    vec3 normal;
    bool hasUv;
    vec2 uv;
};

// Returns the colour that is stored as these values. Rounding here keeps the device from taking a half either way.
vec3 storedAs(vec3 values) {
    return fromSrgb(floor(255.0 * clamp(values, 0.0, 1.0) + 0.501) / 255.0);
}

// Stripes stand for a value that the surface does not have.
vec3 stripes() {
    bool isLight = (int(gl_FragCoord.x) + int(gl_FragCoord.y) & 8) != 0;
    return storedAs(isLight ? vec3(0.6, 0.4, 0.8) : vec3(0.4, 0.2, 0.6));
}

// A checkerboard in blue shows stretching. It fades where its squares are too small to resolve.
vec3 uvColor(vec2 uv) {
    vec2 squares = 16.0 * uv, change = fwidth(squares);
    float checker = mod(floor(squares.x) + floor(squares.y), 2.0);
    return storedAs(vec3(fract(uv), 0.4 * mix(checker, 0.5, smoothstep(0.25, 0.75, max(change.x, change.y)))));
}

// The shade follows the angle to the viewer, so that the shape can be seen.
vec3 faceColor() {
    float shade = 0.5 + 0.5 * (hasNormal() ? abs(dot(frontNormal(), toViewer(vPosition))) : 1.0);
    return storedAs(shade * (DRAWS_FACES && !gl_FrontFacing ? vec3(1.0, 0.0, 0.0) : vec3(0.8)));
}

vec3 debugColor(Values values) {
    if (VKR_DEBUG_VIEW == VIEW_FACES) return faceColor();
    if (VKR_DEBUG_VIEW == VIEW_UVS) return values.hasUv ? uvColor(values.uv) : stripes();
    if (VKR_DEBUG_VIEW == VIEW_NORMALS) return hasNormal() ? storedAs(0.5 * values.normal + 0.5) : stripes();
    if (!values.hasMaterial) return stripes();
    if (VKR_DEBUG_VIEW == VIEW_BASE_COLOR) return clamp(values.baseColor, 0.0, 1.0);
    return storedAs(vec3(VKR_DEBUG_VIEW == VIEW_METALLIC ? values.metallic : values.roughness));
}

void sendValues(Values values) {
    outColor = vec4(debugColor(values), 1.0);
    if (VKR_OVERDRAWS_SCISSOR && any(lessThan(gl_FragCoord.xy, batch.vkrScissorCorner))) discard;
}
