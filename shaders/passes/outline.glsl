// The outline is a distance transform in two steps: along each row, and then along each column.
layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;
layout(set = 1, binding = 0) uniform sampler2D source;

layout(push_constant) uniform Outline {
    float width;  // in pixels
    uvec2 area;   // for x and for y, the first pixel of `source` that was drawn, and in the high half the last
} outline;

// Returns the least and the greatest offset along an axis at which a pixel can matter to this one.
ivec2 offsetsAlong(int axis) {
    int reach = int(ceil(outline.width));
    ivec2 ends = ivec2(outline.area[axis] & 0xFFFFu, outline.area[axis] >> 16);
    return clamp(ends - int(gl_FragCoord[axis]), -reach, reach);
}
