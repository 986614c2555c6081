#version 450
#define ACCESS readonly
#include "fragment_list.glsl"

float depthAtSample(Fragment fragment) {
    return fragment.depth;
}

#include "fragment_list_resolve.glsl"

void main() {
    resolve();
}
