#version 450
layout(push_constant) uniform View { mat4 toClip; vec4 eye; };

layout(location = 0) in vec3 inPosition;
layout(location = 1) in vec3 inNormal;
layout(location = 2) in vec2 inUv;
layout(location = 3) in vec3 inPlace;
layout(location = 4) in TINT inTint;

layout(location = 0) out vec3 position;
layout(location = 1) out vec3 normal;
layout(location = 2) flat out TINT tint;
#if TEXTURES
layout(location = 3) out vec2 uv;
#endif

void main() {
    position = inPosition + inPlace;
    normal = inNormal;
    tint = inTint;
    gl_Position = toClip * vec4(position, 1);
#if TEXTURES
    uv = inUv;
#endif
}
