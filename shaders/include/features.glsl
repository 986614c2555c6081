// Specialisation constants: a pipeline pays only for what it uses. The renderer sets them by name.
#ifndef FEATURES_GLSL
#define FEATURES_GLSL

// What the mesh has.
layout(constant_id = 0) const bool HAS_NORMALS = false;
layout(constant_id = 1) const bool HAS_UVS = false;
layout(constant_id = 2) const bool HAS_UVS2 = false;
layout(constant_id = 3) const bool HAS_COLORS = false;
layout(constant_id = 4) const bool HAS_TANGENTS = false;
layout(constant_id = 5) const bool HAS_RHW = false;

// How the node is drawn.
const int BILLBOARD_SCREEN = 1, BILLBOARD_VIEW_PLANE = 2, BILLBOARD_VIEWPOINT = 3, BILLBOARD_AXIAL = 4;
const int STROKE_RIBBON = 1, STROKE_SQUARE = 2;  // These are wide lines and large points, drawn as quads.
layout(constant_id = 10) const bool TINTED = false;
layout(constant_id = 11) const int BILLBOARD = 0;
layout(constant_id = 12) const bool DRAWS_POINTS = false;
layout(constant_id = 13) const bool DRAWS_FACES = true;
layout(constant_id = 14) const int STROKE = 0;
layout(constant_id = 15) const int STROKE_FACING = 0;  // 1 keeps the edges of front faces, and -1 of back faces.

// What the material uses. The MAPS constants have one bit for each texture slot.
const int ALPHA_OPAQUE = 0, ALPHA_MASK = 1, ALPHA_BLEND = 2, ALPHA_ADD = 3;
layout(constant_id = 20) const int ALPHA_MODE = ALPHA_OPAQUE;
layout(constant_id = 21) const int MAPS = 0;
layout(constant_id = 22) const int MAPS_ON_UVS2 = 0;
layout(constant_id = 23) const int MAPS_TRANSFORMED = 0;
layout(constant_id = 24) const bool FACETED = false;
layout(constant_id = 25) const bool LIGHTS_BACKS = false;
layout(constant_id = 27) const bool IS_EFFECT = false;
layout(constant_id = 26) const bool EMITS = true;

// What the scene has.
const int FOG_LINEAR = 1, FOG_EXP = 2, FOG_EXP2 = 3;
layout(constant_id = 30) const int FOG_MODE = 0;
layout(constant_id = 31) const bool HAS_AMBIENT = true;
layout(constant_id = 32) const int FIXED_LIGHT_COUNT = -1;  // It is 0 where no light can matter.
layout(constant_id = 33) const int FIXED_LIGHT_KINDS = 0;   // It is never set. Effect files fix this name.
layout(constant_id = 74) const int VKR_LIGHT_KINDS = 7;     // It has a bit for each kind that may be present.
layout(constant_id = 34) const bool HAS_LIGHT_RANGES = true;
layout(constant_id = 35) const bool ALL_INVERSE_SQUARE = false;
layout(constant_id = 36) const bool HAS_SPECULAR_COLORS = true;  // They differ from the diffuse colours.
layout(constant_id = 37) const bool GAMMA = false;
layout(constant_id = 38) const bool HAS_SHADOWS = false;
layout(constant_id = 39) const bool IS_RAW = false;  // The output is linear light. Effect files fix this name.
const int TONE_NEUTRAL = 1, TONE_ACES = 2;
layout(constant_id = 70) const int TONE_MAPPING = 0;
layout(constant_id = 71) const bool HAS_EXPOSURE = false;
layout(constant_id = 72) const bool HAS_ENVIRONMENT = false;
layout(constant_id = 73) const bool ENVIRONMENT_TURNS = false;

#endif
