// The ways in which a driver can be made to draw wrongly. simulator.py reads the names from here.
#pragma once

#include "layer.h"

typedef enum {
    // Fixed-function state, in defects.c
    BLENDING_OFF,
    DEPTH_TEST_OFF,
    CULLING_OFF,
    LINE_WIDTH_IGNORED,
    POLYGON_MODE_IGNORED,
    VIEWPORT_SHIFTED,        // by a quarter of a pixel
    ONE_SAMPLE_ONLY,         // whatever count is asked for
    FIRST_INSTANCE_IGNORED,  // in direct draws
    MULTI_DRAW_STOPS_EARLY,
    STORAGE_BUFFERS_MISPLACED,
    FILTERING_OFF,
    WRAPPING_IGNORED,
    MIPMAPS_IGNORED,
    BLITS_UNFILTERED,
    SRGB_IGNORED,
    BC_RED_AND_BLUE_SWAPPED,
    CUBE_FACES_REVERSED,
    COMPILER_CRASHES_ON_POINTS,
    COMPILER_HANGS_ON_POINTS,
    // Shaders, in shaders.c
    DEPTH_AT_PIXEL_CENTRE,  // gl_FragCoord.z, in a shader that runs for each of 4 samples
    DEPTH_ONE_ULP_HIGH,     // gl_FragCoord.z
    NO_PERSPECTIVE_CORRECTION,
    DERIVATIVES_SWAPPED,
    DISCARD_IGNORED,
    POINT_SIZE_IGNORED,
    PRECISE_IGNORED,         // sums are reassociated, which Vulkan allows only if they are not `precise`
    OPAQUE_VALUES_IGNORED,   // they are reassociated even across operations on their bits
    INVERSE_SQRT_IS_SQRT,
    GATHER_READS_GREEN,
    // Memory, in memory.c
    INVALIDATE_IGNORED,  // on a discrete GPU
} Defect;

extern uint64_t defects;
#define HAS(defect) (defects >> (defect) & 1)
