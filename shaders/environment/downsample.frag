#version 450
// One mipmap of a cube map: the mean of the texels that each pixel covers, read four at a time.
#include "cube_face.glsl"

layout(set = 1, binding = 0) uniform samplerCube whole;

void main() {
    float width = dFdx(vClip.x), count = max(round(0.25 * width * float(textureSize(whole, 0).x) - 0.25), 1.0);
    vec4 sum = vec4(0.0);
    for (float y = 0.5; y < count; y++) {
        for (float x = 0.5; x < count; x++) {
            sum += textureLod(whole, faceDirection(vClip + (vec2(x, y) / count - 0.5) * width), 0.0);
        }
    }
    outColor = sum / (count * count);
}
