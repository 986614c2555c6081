// Depth peeling keeps what is nearer than the previous layer. The first layer is tested against the opaque depth, and
// may also coincide with it.
layout(constant_id = 60) const bool IS_FIRST_LAYER = false;
layout(constant_id = 61) const int SUBPIXEL_BITS = 7;

// Returns how far a depth may be off if its surface is misplaced by this many pixels. An orthographic projection, whose
// w is 1, rounds depths alike everywhere. A perspective one rounds them in proportion to their size.
float depthTolerance(float pixels) {
    return 1e-6 * (gl_FragCoord.w == 1.0 ? max(gl_FragCoord.z, 0.25) : abs(gl_FragCoord.z)) + pixels * fwidth(gl_FragCoord.z);
}

// A decal's vertices snap to the rasteriser's grid differently from its wall's, by up to a step. On a fine grid,
// clipping and rounding add as much again, so SUBPIXEL_BITS is at most 7.
bool isNearer(float depth, float previous) {
    return IS_FIRST_LAYER ? depth + depthTolerance(1.0 / float(1 << SUBPIXEL_BITS)) >= previous : depth > previous;
}
