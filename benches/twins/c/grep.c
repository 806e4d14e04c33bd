// Searches n generated lines of a log for six regular expressions. Each is parsed into a tree and turned into a
// nondeterministic automaton, whose states are all followed at once.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_STATES = 100, PATTERN_COUNT = 6 };

typedef enum { SINGLE, SEQUENCE, CHOICE, STAR, PLUS, OPTIONAL } NodeKind;
typedef enum { CONSUME, FORK, ACCEPT } StateKind;

typedef struct Node {
    NodeKind kind;
    char least, most;
    struct Node *first, *second;
} Node;

typedef struct {
    StateKind kind;
    char least, most;
    int next, other;
    int64_t seen;
} State;

typedef struct {
    State states[MAX_STATES];
    int count, entry;
    int64_t generation;
} Automaton;

typedef struct {
    int members[MAX_STATES];
    int count;
} StateSet;

static const char *const words[16] = {"error",   "warning", "disk", "user",  "root@host", "login", "failed", "from",
                                      "timeout", "retry",   "the",  "cache", "miss",      "GET",   "/index", "ok"};
static const char *const patterns[PATTERN_COUNT] = {
    "error.*timeout",         "[0-9]+:[0-9]+:[0-9]+",       "(login|retry) (failed|ok)",
    "[a-z]+@[a-z]+ [0-9]+ms", "GET (/[a-z]+)+ (ok )?[1-5]", "(c|d)[a-z]*(e|k) (the |user )*miss",
};
static int64_t seed = 9;

static int next_random(int limit) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 8) % limit;
}

static bool take(const char **p, char wanted) {
    if (**p != wanted) return false;
    ++*p;
    return true;
}

static Node *combine(NodeKind kind, Node *first, Node *second) {
    Node *node = malloc(sizeof *node);
    *node = (Node){kind, 0, 0, first, second};
    return node;
}

static Node *parse_choice(const char **p);

static Node *parse_atom(const char **p) {
    char c = *(*p)++;
    if (c == '(') {
        Node *inner = parse_choice(p);
        ++*p;
        return inner;
    }
    Node *node = combine(SINGLE, NULL, NULL);
    if (c == '[') {
        node->least = (*p)[0];
        node->most = (*p)[2];
        *p += 4;
    } else if (c == '.') {
        node->least = ' ';
        node->most = '~';
    } else {
        node->least = node->most = c;
    }
    return node;
}

static Node *parse_repeat(const char **p) {
    Node *node = parse_atom(p);
    if (take(p, '*')) node = combine(STAR, node, NULL);
    if (take(p, '+')) node = combine(PLUS, node, NULL);
    if (take(p, '?')) node = combine(OPTIONAL, node, NULL);
    return node;
}

static Node *parse_sequence(const char **p) {
    Node *node = parse_repeat(p);
    while (**p && **p != '|' && **p != ')') node = combine(SEQUENCE, node, parse_repeat(p));
    return node;
}

static Node *parse_choice(const char **p) {
    Node *node = parse_sequence(p);
    return take(p, '|') ? combine(CHOICE, node, parse_choice(p)) : node;
}

static int add_state(Automaton *a, StateKind kind, int next, int other) {
    a->states[a->count] = (State){.kind = kind, .next = next, .other = other};
    return a->count++;
}

static int build(Automaton *a, Node *tree, int next) {
    int entry, one, two;
    switch (tree->kind) {
    case SINGLE:
        entry = add_state(a, CONSUME, next, 0);
        a->states[entry].least = tree->least;
        a->states[entry].most = tree->most;
        break;
    case SEQUENCE:
        entry = build(a, tree->first, build(a, tree->second, next));
        break;
    case CHOICE:
        one = build(a, tree->first, next);
        two = build(a, tree->second, next);
        entry = add_state(a, FORK, one, two);
        break;
    case OPTIONAL:
        entry = add_state(a, FORK, build(a, tree->first, next), next);
        break;
    default:
        two = add_state(a, FORK, 0, next);
        one = build(a, tree->first, two);
        a->states[two].next = one;
        entry = tree->kind == STAR ? two : one;
    }
    free(tree);
    return entry;
}

static void compile(const char *pattern, Automaton *a) {
    Node *tree = parse_choice(&pattern);
    a->entry = build(a, tree, add_state(a, ACCEPT, 0, 0));
}

static void include(Automaton *a, StateSet *set, int index, bool *accepted) {
    State *s = &a->states[index];
    if (s->seen == a->generation) return;
    s->seen = a->generation;
    if (s->kind == FORK) {
        include(a, set, s->next, accepted);
        include(a, set, s->other, accepted);
    } else if (s->kind == ACCEPT) {
        *accepted = true;
    } else {
        set->members[set->count++] = index;
    }
}

static void advance(Automaton *a, const StateSet *before, char c, StateSet *after, bool *accepted) {
    a->generation++;
    after->count = 0;
    for (int i = 0; i < before->count; i++) {
        const State *s = &a->states[before->members[i]];
        if (c >= s->least && c <= s->most) include(a, after, s->next, accepted);
    }
    include(a, after, a->entry, accepted);
}

static int find(Automaton *a, const char *line) {
    StateSet sets[2];
    bool accepted = false;
    int at = 0;
    sets[0].count = 0;
    a->generation++;
    include(a, &sets[0], a->entry, &accepted);
    for (; line[at] && !accepted; at++) advance(a, &sets[at & 1], line[at], &sets[~at & 1], &accepted);
    return accepted ? at : -1;
}

static void make_line(char *line) {
    int count = next_random(8) + 6;
    for (int i = 0; i < count; i++) {
        int which = next_random(20);
        if (which < 16) {
            size_t size = strlen(words[which]);
            memcpy(line, words[which], size);
            line += size;
            *line++ = ' ';
        } else {
            line += sprintf(line, which == 16 ? "%dms " : "%d:", next_random(3000));
        }
    }
    *line = '\0';
}

int main(void) {
    static Automaton machines[PATTERN_COUNT];
    int64_t n, sum = 0, hits[PATTERN_COUNT] = {0};
    char line[256];
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int k = 0; k < PATTERN_COUNT; k++) compile(patterns[k], &machines[k]);
    for (int64_t i = 0; i < n; i++) {
        make_line(line);
        for (int k = 0; k < PATTERN_COUNT; k++) {
            int finish = find(&machines[k], line);
            if (finish >= 0) hits[k]++;
            sum = (sum * 31 + finish + 1) % 1000000007;
        }
    }
    for (int k = 0; k < PATTERN_COUNT; k++) printf("%" PRId64 " %s\n", hits[k], patterns[k]);
    printf("%" PRId64 "\n", sum);
    return 0;
}
