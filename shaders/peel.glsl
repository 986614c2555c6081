// Keeps what is nearer than the layer before. Before the first is what is opaque, which a surface may also lie on.
layout(constant_id = 60) const bool IS_FIRST_LAYER = false;

bool isNearer(float depth, float previous) {
    return IS_FIRST_LAYER ? depth >= previous : depth > previous;
}
