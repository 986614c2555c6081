// The header of the passes that draw a face of a cube map. Their one number is twice the face, plus a roughness.
#include "cover.glsl"
#include "sky.glsl"

float faceRoughness() {
    return mod(batch.strokeSize, 2.0);
}

vec3 directionOn(int face, vec2 at) {
    float way = (face & 1) == 0 ? 1.0 : -1.0;
    if (face < 2) return normalize(vec3(way, -at.y, -way * at.x));
    return normalize(face < 4 ? vec3(at.x, way, way * at.y) : vec3(way * at.x, -at.y, way));
}

vec3 faceDirection(vec2 at) {
    return directionOn(int(batch.strokeSize) / 2, at);
}

// The solid angle of a texel, over that of one in the middle of a face.
float texelShare(vec3 direction) {
    float largest = max(abs(direction.x), max(abs(direction.y), abs(direction.z)));
    return largest * largest * largest;
}
