#version 450
#include "vertex.glsl"
#include "phong_material.glsl"

layout(location = 6) out vec4 vFront;
layout(location = 7) out vec3 vFrontAdded;
layout(location = 8) out vec3 vBack;
layout(location = 9) out vec3 vBackAdded;

void main() {
    Vertex vertex = toWorld(meshVertex());
    sendVertex(vertex);
    Shade front = phongShade(vertex.position, vertex.normal, vertex.color);
    vFront = front.textured;
    vFrontAdded = front.added;
    if (LIGHTS_BACKS) {
        Shade back = phongShade(vertex.position, -vertex.normal, vertex.color);
        vBack = back.textured.rgb;
        vBackAdded = back.added;
    }
}
