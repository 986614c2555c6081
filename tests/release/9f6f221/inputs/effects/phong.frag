#version 450
#include "fragment.glsl"
#include "phong.glsl"

void main() {
    vec3 position = surfacePosition(), normal = surfaceNormal();
    vec3 color = phongLighting(position, normal, 12.0).ambient + phongLighting(position, normal, 12.0).specular;
    sendColor(vec4(color + vec3(0.8, 0.3, 0.1) * phongLighting(position, normal, 12.0).diffuse, 1));
}
