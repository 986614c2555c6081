// Composites one sample's fragments from front to back. The includer defines `depthAtSample`.
layout(location = 0) in vec2 vClip;
layout(location = 0) out vec4 outColor;

// An 8-bit target saturates after each additive surface. A second draw then applies that ceiling, by its minimum.
layout(constant_id = 68) const bool WRITES_CEILING = false;

// Lavapipe runs a loop's body once more than needed, unless the test comes last. SwiftShader then spoils the results of
// pixels that leave the loop before their neighbours. Each condition here holds at first, so either order is right.
layout(constant_id = 75) const bool TESTS_LOOPS_LAST = false;
#define LOOP(condition, body) \
    for (;;) { if (!TESTS_LOOPS_LAST && !(condition)) break; body; if (TESTS_LOOPS_LAST && !(condition)) break; }

const int MOST_LAYERS = 32;
const int AT_A_TIME = 4;  // So few fit in registers. A local array for the whole list would spill.

struct Key {
    float depth;
    uint order;
    uint at;
};

// The image so far is min(light + transmittance × what is behind, ceiling).
vec3 light = vec3(0.0), ceiling = vec3(1.0);
float transmittance = 1.0;

bool isNearer(Key a, Key b) {
    return a.depth > b.depth || a.depth == b.depth && (a.order > b.order || a.order == b.order && a.at > b.at);
}

// Returns the key of the fragment `at`, and moves that on to the next.
Key advance(inout uint at) {
    Fragment fragment = unpackFragment(imageLoad(fragments, texelOf(at)));
    Key key = Key(depthAtSample(fragment), fragment.order, at);
    at = fragment.next;
    return key;
}

// Returns premultiplied colour. An additive fragment has an alpha of 0.
vec4 colorOf(Key key) {
    vec4 color = unpackColor(imageLoad(colors, texelOf(key.at)));
    return vec4(color.rgb * color.a, (key.order & 1u) == 0u ? min(color.a, 1.0) : 0.0);
}

void addBehind(vec4 color) {
    ceiling = min(ceiling, light + transmittance);
    light += transmittance * color.rgb;
    transmittance *= 1.0 - color.a;
}

// Composites the nearest few fragments behind `last`, and moves it on. Returns true if there are more.
bool addNextLayers(uint head, inout Key last) {
    Key nearest[AT_A_TIME];
    for (int i = 0; i < AT_A_TIME; i++) nearest[i] = Key(MISSED, 0u, 0u);
    int found = 0;
    uint at = head;
    LOOP(at != 0u, {
        Key key = advance(at);
        bool counts = key.depth != MISSED && isNearer(last, key);
        found += int(counts);
        for (int i = 0; i < AT_A_TIME; i++) {
            Key held = nearest[i];
            bool swaps = counts && isNearer(key, held);
            nearest[i] = swaps ? key : held;
            key = swaps ? held : key;
        }
    })
    last = nearest[AT_A_TIME - 1];
    int left = min(found, AT_A_TIME);
    if (left > 0) LOOP(left > 0, {
        addBehind(colorOf(nearest[0]));
        for (int i = 1; i < AT_A_TIME; i++) nearest[i - 1] = nearest[i];
        left--;
    })
    return found > AT_A_TIME && transmittance > 0.0;
}

// The fragments past the limit keep their joint opacity, and take their mean colour.
void addRemainder(uint at, Key last) {
    vec4 sum = vec4(0.0);
    float clearness = 1.0;
    LOOP(at != 0u, {
        Key key = advance(at);
        vec4 color = key.depth != MISSED && isNearer(last, key) ? colorOf(key) : vec4(0.0);
        sum += color;
        clearness *= 1.0 - color.a;
    })
    addBehind(vec4(sum.a > 1e-4 ? sum.rgb * (1.0 - clearness) / sum.a : sum.rgb, 1.0 - clearness));
}

void resolve() {
    uint head = imageLoad(heads, ivec2(gl_FragCoord.xy)).r;
    if (head == 0u || gl_HelperInvocation) discard;
    Key last = Key(-MISSED, 0u, 0u);
    bool hasMore = true;
    int layers = 0;
    LOOP(hasMore && layers < MOST_LAYERS, {
        hasMore = addNextLayers(head, last);
        layers += AT_A_TIME;
    })
    if (hasMore) addRemainder(head, last);
    outColor = WRITES_CEILING ? vec4(ceiling, 1.0) : vec4(light, 1.0 - transmittance);
}
