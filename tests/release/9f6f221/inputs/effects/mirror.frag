#version 450
#include "fragment.glsl"
#include "parameters.glsl"

void main() {
    vec3 ray = reflect(-toViewer(surfacePosition()), surfaceNormal());
    sendColor(textureLod(sky, ray, 0.0) * texture(tint, surfaceUv()));
}
