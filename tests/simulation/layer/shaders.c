// Makes the shader compiler go wrong, by editing SPIR-V on its way down.
#include "defects.h"

// SPIR-V's numbers for opcodes, decorations, built-ins and the like.
enum {
    OP_EXT_INST = 12, OP_ENTRY_POINT = 15, OP_TYPE_INT = 21, OP_TYPE_FLOAT = 22, OP_TYPE_POINTER = 32, OP_CONSTANT = 43,
    OP_FUNCTION = 54, OP_VARIABLE = 59, OP_LOAD = 61, OP_STORE = 62, OP_ACCESS_CHAIN = 65, OP_DECORATE = 71,
    OP_MEMBER_DECORATE = 72, OP_IMAGE_GATHER = 96, OP_S_TO_F = 111, OP_BITCAST = 124, OP_IADD = 128, OP_FADD = 129,
    OP_FSUB = 131, OP_IMUL = 132, OP_FMUL = 133, OP_BIT_FIELD_S_EXTRACT = 202, OP_DPDX = 207, OP_DPDY = 208,
    OP_KILL = 252, OP_RETURN = 253, OP_TERMINATE_INVOCATION = 4416, OP_DEMOTE = 5380,
    OP_FUNCTION_PARAMETER = 55, OP_FUNCTION_CALL = 57, OP_BITWISE_XOR = 198, OP_RETURN_VALUE = 254,
};
enum { BUILT_IN = 11, NO_PERSPECTIVE = 13, FLAT = 14, LOCATION = 30 };
enum { POINT_SIZE = 1, FRAG_COORD = 15, SAMPLE_ID = 18 };
enum { STORAGE_INPUT = 1, STORAGE_OUTPUT = 3, FRAGMENT = 4 };
enum { GLSL_SQRT = 31, GLSL_INVERSE_SQRT = 32 };
enum { HEADER_WORDS = 5, BOUND_WORD = 3, FLOAT_SIXTEENTH = 0x3D800000, FLOAT_ONE = 0x3F800000 };

typedef struct {
    const uint32_t *definition;  // only of the kinds of instruction that the edits look back at
    uint32_t returned;           // of a function: the value of its last return
    bool is_flat, is_frag_coord, holds_point_size;
} Id;

typedef struct {
    Id *ids;
    uint32_t *words, length, bound;
    uint32_t float_type, sixteenth, one, integer_type, integer_one, four, to_centre[2], sample_id;
    bool is_fragment;
} Editor;

#define OPCODE(instruction) ((instruction)[0] & 0xFFFF)
#define LENGTH(instruction) ((instruction)[0] >> 16)
#define EACH_INSTRUCTION(at, info) \
    for (const uint32_t *at = info->pCode + HEADER_WORDS; at < info->pCode + info->codeSize / 4; at += LENGTH(at))

static uint32_t *append(Editor *editor, const uint32_t *words, uint32_t count) {
    uint32_t *copy = memcpy(editor->words + editor->length, words, 4 * count);
    editor->length += count;
    return copy;
}

static void emit(Editor *editor, uint32_t opcode, const uint32_t *operands, uint32_t count) {
    append(editor, &(uint32_t){(count + 1) << 16 | opcode}, 1);
    append(editor, operands, count);
}
#define EMIT(opcode, ...) emit(editor, opcode, (uint32_t[]){__VA_ARGS__}, sizeof (uint32_t[]){__VA_ARGS__} / 4)

// Emits an instruction that has one or two operands, and gives its new id.
static uint32_t compute(Editor *editor, uint32_t opcode, uint32_t type, uint32_t first, uint32_t second) {
    emit(editor, opcode, (uint32_t[]){type, editor->bound, first, second}, second ? 4 : 3);
    return editor->bound++;
}

static const uint32_t *defined_by(const Editor *editor, uint32_t id, uint32_t opcode) {
    const uint32_t *definition = editor->ids[id].definition;
    return definition && OPCODE(definition) == opcode ? definition : NULL;
}

static void survey(Editor *editor, const VkShaderModuleCreateInfo *info) {
    Id *ids = editor->ids;
    uint32_t function = 0;
    EACH_INSTRUCTION(at, info) {
        switch (OPCODE(at)) {
        case OP_ENTRY_POINT: editor->is_fragment = at[1] == FRAGMENT; break;
        case OP_TYPE_FLOAT: if (at[2] == 32) editor->float_type = at[1]; break;
        case OP_TYPE_INT: if (at[2] == 32) editor->integer_type = at[1]; break;
        case OP_TYPE_POINTER:
            ids[at[1]] = (Id){.definition = at, .holds_point_size = ids[at[3]].holds_point_size};
            break;
        case OP_MEMBER_DECORATE: ids[at[1]].holds_point_size |= at[3] == BUILT_IN && at[4] == POINT_SIZE; break;
        case OP_DECORATE:
            ids[at[1]].is_flat |= at[2] == FLAT;
            ids[at[1]].is_frag_coord |= at[2] == BUILT_IN && at[3] == FRAG_COORD;
            if (at[2] == BUILT_IN && at[3] == SAMPLE_ID) editor->sample_id = at[1];
            break;
        case OP_FUNCTION: function = at[2]; break;
        case OP_RETURN_VALUE: ids[function].returned = at[1]; break;
        case OP_VARIABLE: ids[at[2]].holds_point_size = ids[at[1]].holds_point_size;  // fall through
        case OP_CONSTANT: case OP_ACCESS_CHAIN: case OP_FSUB: case OP_BITCAST: case OP_BITWISE_XOR:
        case OP_FUNCTION_CALL: case OP_FUNCTION_PARAMETER: ids[at[2]].definition = at;
        }
    }
}

// The access chain that `pointer` is, if its one index is this constant.
static const uint32_t *chain_to(const Editor *editor, uint32_t pointer, uint32_t index) {
    const uint32_t *chain = defined_by(editor, pointer, OP_ACCESS_CHAIN);
    const uint32_t *constant = chain && LENGTH(chain) == 5 ? defined_by(editor, chain[4], OP_CONSTANT) : NULL;
    return constant && constant[3] == index ? chain : NULL;
}

// The change of depth from this sample to the middle of the pixel, along one axis.
static uint32_t toward_centre(Editor *editor, uint32_t axis, uint32_t depth) {
    uint32_t scalar = editor->float_type, integer = editor->integer_type, sixteenths = editor->bound++;
    uint32_t pointer_type = defined_by(editor, editor->sample_id, OP_VARIABLE)[1];
    uint32_t sample = compute(editor, OP_LOAD, editor->ids[pointer_type].definition[3], editor->sample_id, 0);
    uint32_t shift = compute(editor, OP_IMUL, integer, sample, editor->four);
    EMIT(OP_BIT_FIELD_S_EXTRACT, integer, sixteenths, editor->to_centre[axis], shift, editor->four);
    uint32_t count = compute(editor, OP_S_TO_F, scalar, sixteenths, 0);
    uint32_t step = compute(editor, OP_FMUL, scalar, count, editor->sixteenth);
    return compute(editor, OP_FMUL, scalar, compute(editor, axis == 0 ? OP_DPDX : OP_DPDY, scalar, depth, 0), step);
}

static bool edit_depth(Editor *editor, const uint32_t *load) {
    const uint32_t *chain = chain_to(editor, load[3], 2);
    if (!chain || !editor->ids[chain[3]].is_frag_coord) return false;
    uint32_t scalar = load[1], integer = editor->integer_type, depth = compute(editor, OP_LOAD, scalar, load[3], 0);
    if (HAS(DEPTH_AT_PIXEL_CENTRE) && editor->sample_id) {
        uint32_t in_x = toward_centre(editor, 0, depth), in_y = toward_centre(editor, 1, depth);
        depth = compute(editor, OP_FADD, scalar, depth, compute(editor, OP_FADD, scalar, in_x, in_y));
    }
    uint32_t bits = compute(editor, OP_BITCAST, integer, depth, 0);
    if (HAS(DEPTH_ONE_ULP_HIGH)) bits = compute(editor, OP_IADD, integer, bits, editor->integer_one);
    EMIT(OP_BITCAST, scalar, load[2], bits);
    return true;
}

// The value that an optimiser finds `id` to be, once it has inlined calls of one argument and cancelled bitcasts.
static uint32_t simplified(const Editor *editor, uint32_t id) {
    const uint32_t *at = editor->ids[id].definition;
    if (!at) return id;
    if (OPCODE(at) == OP_BITCAST || (OPCODE(at) == OP_BITWISE_XOR && HAS(OPAQUE_VALUES_IGNORED)))
        return simplified(editor, at[3]);
    if (OPCODE(at) != OP_FUNCTION_CALL || LENGTH(at) != 5) return id;
    bool is_identity = defined_by(editor, simplified(editor, editor->ids[at[3]].returned), OP_FUNCTION_PARAMETER);
    return is_identity ? simplified(editor, at[4]) : id;
}

// (a - b) + (c - d) becomes (a + c) - (b + d), as fast-math optimisers may have it.
static bool reassociate(Editor *editor, const uint32_t *sum) {
    const uint32_t *left = defined_by(editor, simplified(editor, sum[3]), OP_FSUB);
    const uint32_t *right = defined_by(editor, simplified(editor, sum[4]), OP_FSUB);
    if (!left || !right) return false;
    uint32_t plus = compute(editor, OP_FADD, sum[1], left[3], right[3]);
    uint32_t minus = compute(editor, OP_FADD, sum[1], left[4], right[4]);
    EMIT(OP_FSUB, sum[1], sum[2], plus, minus);
    return true;
}

static void add_constants(Editor *editor) {
    if (editor->float_type) {
        editor->sixteenth = compute(editor, OP_CONSTANT, editor->float_type, FLOAT_SIXTEENTH, 0);
        editor->one = compute(editor, OP_CONSTANT, editor->float_type, FLOAT_ONE, 0);
    }
    if (editor->integer_type) {
        editor->integer_one = compute(editor, OP_CONSTANT, editor->integer_type, 1, 0);
        editor->four = compute(editor, OP_CONSTANT, editor->integer_type, 4, 0);
        // From each of the four standard sample locations to the centre, in signed sixteenths of a pixel, 4 bits each.
        editor->to_centre[0] = compute(editor, OP_CONSTANT, editor->integer_type, 0xE6A2, 0);
        editor->to_centre[1] = compute(editor, OP_CONSTANT, editor->integer_type, 0xAE26, 0);
    }
}

static void edit(Editor *editor, const uint32_t *at) {
    uint32_t opcode = OPCODE(at);
    if (opcode == OP_LOAD && (HAS(DEPTH_AT_PIXEL_CENTRE) || HAS(DEPTH_ONE_ULP_HIGH)) && edit_depth(editor, at)) return;
    if (opcode == OP_FADD && (HAS(PRECISE_IGNORED) || HAS(OPAQUE_VALUES_IGNORED)) && reassociate(editor, at)) return;
    if (opcode == OP_DEMOTE && HAS(DISCARD_IGNORED)) return;

    uint32_t *copy = append(editor, at, LENGTH(at));
    if ((opcode == OP_KILL || opcode == OP_TERMINATE_INVOCATION) && HAS(DISCARD_IGNORED)) copy[0] = 1 << 16 | OP_RETURN;
    if ((opcode == OP_DPDX || opcode == OP_DPDY) && HAS(DERIVATIVES_SWAPPED)) copy[0] ^= OP_DPDX ^ OP_DPDY;
    if (opcode == OP_EXT_INST && at[4] == GLSL_INVERSE_SQRT && HAS(INVERSE_SQRT_IS_SQRT)) copy[4] = GLSL_SQRT;
    if (opcode == OP_IMAGE_GATHER && HAS(GATHER_READS_GREEN)) copy[5] = editor->integer_one;
    if (opcode == OP_STORE && HAS(POINT_SIZE_IGNORED)) {
        const uint32_t *chain = chain_to(editor, at[1], 1);
        if (chain && editor->ids[chain[3]].holds_point_size) copy[2] = editor->one;
    }
    if (opcode == OP_DECORATE && at[2] == LOCATION && HAS(NO_PERSPECTIVE_CORRECTION) && !editor->ids[at[1]].is_flat) {
        const uint32_t *variable = defined_by(editor, at[1], OP_VARIABLE);
        uint32_t of_varyings = editor->is_fragment ? STORAGE_INPUT : STORAGE_OUTPUT;
        if (variable && variable[3] == of_varyings) EMIT(OP_DECORATE, at[1], NO_PERSPECTIVE);
    }
}

static VkResult create_module(VkDevice device, const VkShaderModuleCreateInfo *given, const VkAllocationCallbacks *heap,
                              VkShaderModule *made) {
    enum { MOST_GROWTH = 32 };  // no instruction becomes more than this many times as long
    if (!defects) return NEXT(device).CreateShaderModule(device, given, heap, made);
    uint32_t bound = given->pCode[BOUND_WORD];
    Editor editor = {.ids = calloc(bound, sizeof(Id)), .words = malloc(MOST_GROWTH * given->codeSize), .bound = bound};
    survey(&editor, given);
    append(&editor, given->pCode, HEADER_WORDS);
    bool is_in_functions = false;
    EACH_INSTRUCTION(at, given) {
        if (OPCODE(at) == OP_FUNCTION && !is_in_functions) add_constants(&editor);
        is_in_functions |= OPCODE(at) == OP_FUNCTION;
        edit(&editor, at);
    }
    editor.words[BOUND_WORD] = editor.bound;
    VkShaderModuleCreateInfo info = *given;
    info.pCode = editor.words;
    info.codeSize = 4 * editor.length;
    VkResult result = NEXT(device).CreateShaderModule(device, &info, heap, made);
    free(editor.ids);
    free(editor.words);
    return result;
}

ON_LOAD { overrides.CreateShaderModule = create_module; }
