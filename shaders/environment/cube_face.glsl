// The header of the passes that draw one face of a cube map.
#include "directions.glsl"

layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;

layout(push_constant) uniform Face {
    layout(offset = 4) int index;  // The encoder's own push constant comes first.
    float roughness;
} target;

vec3 directionOn(int face, vec2 at) {
    float way = (face & 1) == 0 ? 1.0 : -1.0;
    if (face < 2) return normalize(vec3(way, -at.y, -way * at.x));
    return normalize(face < 4 ? vec3(at.x, way, way * at.y) : vec3(way * at.x, -at.y, way));
}

vec3 faceDirection(vec2 at) {
    return directionOn(target.index, at);
}

// Returns the solid angle of a texel, relative to that of one in the middle of a face.
float texelSolidAngle(vec3 direction) {
    float largest = max(abs(direction.x), max(abs(direction.y), abs(direction.z)));
    return largest * largest * largest;
}
