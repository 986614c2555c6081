// Writes the furthest depth in each tile of pixels. The includer defines `furthestInQuad`.
const int TILE = 8;  // visibility/depth_tiles.py has the same.

layout(location = 0) in vec2 vClip;
layout(location = 0) out float outDepth;

void main() {
    ivec2 corner = ivec2(gl_FragCoord.xy) * TILE;
    outDepth = 1.0;
    for (int i = 0; i < TILE * TILE / 4; i++)
        outDepth = min(outDepth, furthestInQuad(corner + 2 * ivec2(i % (TILE / 2), i / (TILE / 2))));
}
