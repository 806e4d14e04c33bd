// Makes n sudoku puzzles, each by emptying cells of a full grid for as long as only one solution remains.
// The solver fills in naked and hidden singles, and guesses at the cell with the fewest candidates.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

enum { CELLS = 81, UNITS = 27, ALL_DIGITS = 511 };

typedef enum { STUCK, ADVANCED, CONTRADICTION } Progress;

typedef struct {
    uint8_t digit[CELLS];
    int candidates[CELLS];
    int empty;
} Grid;

static int units[UNITS][9], peers[CELLS][20];
static int64_t seed = 2024, guesses;

static int next_random(int limit) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 8) % limit;
}

static void build_tables(void) {
    for (int i = 0; i < 9; i++) {
        for (int j = 0; j < 9; j++) {
            units[i][j] = i * 9 + j;
            units[9 + i][j] = j * 9 + i;
            units[18 + i][j] = (i / 3 * 3 + j / 3) * 9 + i % 3 * 3 + j % 3;
        }
    }
    for (int i = 0; i < CELLS; i++) {
        int count = 0;
        for (int j = 0; j < CELLS; j++) {
            bool same_box = i / 27 == j / 27 && i % 9 / 3 == j % 9 / 3;
            if (i != j && (i / 9 == j / 9 || i % 9 == j % 9 || same_box)) peers[i][count++] = j;
        }
    }
}

static void clear(Grid *g) {
    for (int i = 0; i < CELLS; i++) {
        g->digit[i] = 0;
        g->candidates[i] = ALL_DIGITS;
    }
    g->empty = CELLS;
}

static void place(Grid *g, int cell, int digit) {
    g->digit[cell] = digit;
    g->candidates[cell] = 0;
    g->empty--;
    int others = ~(1 << (digit - 1));
    for (int i = 0; i < 20; i++) g->candidates[peers[cell][i]] &= others;
}

static int lowest_digit(int mask) {
    int digit = 1;
    for (; !(mask & 1); mask >>= 1) digit++;
    return digit;
}

static Progress naked_singles(Grid *g) {
    Progress result = STUCK;
    for (int cell = 0; cell < CELLS; cell++) {
        if (g->digit[cell]) continue;
        int count = __builtin_popcount(g->candidates[cell]);
        if (count == 0) return CONTRADICTION;
        if (count == 1) {
            place(g, cell, lowest_digit(g->candidates[cell]));
            result = ADVANCED;
        }
    }
    return result;
}

static Progress hidden_singles(Grid *g) {
    Progress result = STUCK;
    for (int u = 0; u < UNITS; u++) {
        int once = 0, twice = 0;
        for (int i = 0; i < 9; i++) {
            int mask = g->candidates[units[u][i]];
            twice |= once & mask;
            once |= mask;
        }
        once ^= twice;
        if (!once) continue;
        for (int i = 0; i < 9; i++) {
            int cell = units[u][i], only = once & g->candidates[cell];
            if (only) {
                place(g, cell, lowest_digit(only));
                result = ADVANCED;
            }
        }
    }
    return result;
}

static bool propagate(Grid *g) {
    Progress result;
    do {
        result = naked_singles(g);
        if (result == STUCK) result = hidden_singles(g);
    } while (result == ADVANCED);
    return result != CONTRADICTION;
}

static int tightest_cell(const Grid *g) {
    int best = 0, fewest = 10;
    for (int cell = 0; cell < CELLS; cell++) {
        if (g->digit[cell]) continue;
        int count = __builtin_popcount(g->candidates[cell]);
        if (count < fewest) {
            fewest = count;
            best = cell;
            if (fewest <= 2) break;
        }
    }
    return best;
}

static void solve(Grid *g, int wanted, int *found, Grid *solution) {
    if (!propagate(g)) return;
    if (g->empty == 0) {
        ++*found;
        *solution = *g;
        return;
    }
    int cell = tightest_cell(g);
    for (int digit = 1; digit <= 9 && *found < wanted; digit++) {
        if (!(g->candidates[cell] >> (digit - 1) & 1)) continue;
        guesses++;
        Grid trial = *g;
        place(&trial, cell, digit);
        solve(&trial, wanted, found, solution);
    }
}

static void shuffled(int *items, int count) {
    for (int i = 0; i < count; i++) {
        int j = next_random(i + 1);
        items[i] = items[j];
        items[j] = i;
    }
}

static void full_grid(Grid *full) {
    int order[9] = {0}, found = 0;
    Grid g;
    clear(&g);
    for (int box = 0; box < 3; box++) {
        shuffled(order, 9);
        for (int i = 0; i < 9; i++) place(&g, units[18 + 4 * box][i], order[i] + 1);
    }
    solve(&g, 1, &found, full);
}

static void make_puzzle(int *clues) {
    int order[CELLS] = {0};
    Grid full, g;
    full_grid(&full);
    for (int cell = 0; cell < CELLS; cell++) clues[cell] = full.digit[cell];
    shuffled(order, CELLS);
    for (int i = 0; i < CELLS; i++) {
        int kept = clues[order[i]], found = 0;
        clues[order[i]] = 0;
        clear(&g);
        for (int cell = 0; cell < CELLS; cell++) {
            if (clues[cell]) place(&g, cell, clues[cell]);
        }
        solve(&g, 2, &found, &full);
        if (found > 1) clues[order[i]] = kept;
    }
}

int main(void) {
    int64_t n, given = 0, sum = 0;
    int clues[CELLS];
    if (scanf("%" SCNd64, &n) != 1) return 1;
    build_tables();
    for (int64_t puzzle = 0; puzzle < n; puzzle++) {
        make_puzzle(clues);
        for (int cell = 0; cell < CELLS; cell++) {
            sum = (sum * 31 + clues[cell]) % 1000000007;
            if (clues[cell]) given++;
        }
    }
    printf("%" PRId64 " %" PRId64 " %" PRId64 "\n", given, guesses, sum);
    return 0;
}
