#version 450
// The compiler is given TEXTURES, TINT, SPECULAR, SHININESS and LIGHTING, which is a sum of calls to lit and point.
layout(push_constant) uniform View { mat4 toClip; vec4 eye; };

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) flat in TINT tint;
#if TEXTURES
layout(location = 3) in vec2 uv;
#endif
#if TEXTURES > 1
layout(binding = 0) uniform sampler2DArray image;
#elif TEXTURES
layout(binding = 0) uniform sampler2D image;
#endif

layout(location = 0) out vec4 color;

vec3 facing, toEye, diffuse;

vec3 lit(vec3 toLight, vec3 energy) {
    return energy * max(dot(facing, toLight), 0)
        * (diffuse + SPECULAR * pow(max(dot(facing, normalize(toLight + toEye)), 0), SHININESS));
}

vec3 point(vec3 place, vec3 energy) {
    vec3 offset = place - position;
    float nearness = inversesqrt(dot(offset, offset));
    return lit(offset * nearness, energy * nearness * nearness);
}

void main() {
    facing = normalize(normal);
    toEye = normalize(eye.xyz - position);
    diffuse = tint.rgb;
#if TEXTURES > 1
    diffuse *= texture(image, vec3(uv, tint.w)).rgb;
#elif TEXTURES
    diffuse *= texture(image, uv).rgb;
#endif
    color = vec4(LIGHTING, 1);
}
