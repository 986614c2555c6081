// Maps a direction to an equirectangular image or a cube map.
const float PI = 3.14159265359;

vec2 equirectangularUv(vec3 direction) {
    float turn = direction.x == 0.0 && direction.z == 0.0 ? 0.0 : atan(direction.z, direction.x);
    return vec2(0.5 + turn / (2.0 * PI), acos(clamp(direction.y, -1.0, 1.0)) / PI);
}

// Cube maps are left-handed: looking down our -Z shows their +Z face.
vec3 cubeDirection(vec3 direction) {
    return direction * vec3(1.0, 1.0, -1.0);
}
