// Where uniform loads are slow, the four pixels of a quad each load a part of a value and broadcast it.
// The build defines BY_QUADS for a second copy of some fragment shaders. The values are the same either way.
#ifndef QUADS_GLSL
#define QUADS_GLSL

#ifdef BY_QUADS
#extension GL_KHR_shader_subgroup_quad : require
#define QUAD_LANE int(gl_SubgroupInvocationID & 3u)

vec3 fromLanes(float mine) {
    return vec3(subgroupQuadBroadcast(mine, 0), subgroupQuadBroadcast(mine, 1), subgroupQuadBroadcast(mine, 2));
}

vec4 fromLane(vec4 mine, int lane) {
    if (lane < 2) return lane == 0 ? subgroupQuadBroadcast(mine, 0) : subgroupQuadBroadcast(mine, 1);
    return lane == 2 ? subgroupQuadBroadcast(mine, 2) : subgroupQuadBroadcast(mine, 3);
}

#define uniformVec3(member) fromLanes(member[min(QUAD_LANE, 2)])
#else
#define uniformVec3(member) (member)
#endif

#endif
