#version 450
// Finds the nearest covered pixel of the row, for the whole selection and for its visible part.
// Red and green get the two distances, and blue and alpha those pixels' coverage.
#include "outline.glsl"

void main() {
    vec2 nearest = vec2(255.0), coverage = vec2(0.0);
    ivec2 offsets = offsetsAlong(0);
    for (int x = offsets[0]; x <= offsets[1]; x++) {
        vec2 covered = texelFetch(source, ivec2(gl_FragCoord.xy) + ivec2(x, 0), 0).rg;
        vec2 away = mix(vec2(255.0), vec2(abs(x)), greaterThan(covered, vec2(0.0)));
        bvec2 isNearer = lessThan(away - covered, nearest - coverage);
        nearest = mix(nearest, away, isNearer);
        coverage = mix(coverage, covered, isNearer);
    }
    outColor = vec4(nearest / 255.0, coverage);
}
