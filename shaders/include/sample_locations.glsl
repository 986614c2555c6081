#ifndef VKR_SAMPLE_LOCATIONS_GLSL
#define VKR_SAMPLE_LOCATIONS_GLSL

// Vulkan's standard sample locations, in sixteenths of a pixel. Those for N samples start at N - 2.
const ivec2 VKR_SAMPLE_LOCATIONS[30] = {
    {12, 12}, {4, 4},
    {6, 2}, {14, 6}, {2, 10}, {10, 14},
    {9, 5}, {7, 11}, {13, 9}, {5, 3}, {3, 13}, {1, 7}, {11, 15}, {15, 1},
    {9, 9}, {7, 5}, {5, 10}, {12, 7}, {3, 6}, {10, 13}, {13, 11}, {11, 3},
    {6, 14}, {8, 1}, {4, 2}, {2, 12}, {0, 8}, {15, 4}, {14, 15}, {1, 0},
};

vec2 vkrSampleLocation(int count, int index) {
    return vec2(VKR_SAMPLE_LOCATIONS[count - 2 + index]) / 16.0;
}

#endif
