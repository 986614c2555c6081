#version 450
#include "frame.glsl"
#include "fragment.glsl"

void main() {
    vec3 position = surfacePosition();
    vec4 clip = frame.viewProjection * vec4(position, 1);
    vec3 stripes[12] = vec3[](
        vec3(0.5 + 0.5 * clip.xy / clip.w, 0),
        0.5 + 0.5 * frame.cameraAxes * vec3(0.6, 0.3, -0.7),
        0.4 * frame.eye,
        vec3(frame.viewportSize / 200.0, 0),
        frame.ambient,
        frame.lights[0].diffuse,
        frame.lights[0].specular,
        frame.lights[0].ambient,
        0.5 + 0.3 * frame.lights[0].position,
        0.5 + 0.5 * frame.lights[0].axis,
        0.5 + 0.5 * toViewer(position),
        vec3(0.3 * viewDepth(position))
    );
    sendColor(vec4(stripes[min(int(surfaceUv().y * 12.0), 11)], 1));
}
