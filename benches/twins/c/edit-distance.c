// Finds the edit distance between ten pairs of pseudo-random sequences of length n, keeping two rows of the table.
#include <inttypes.h>
#include <stdio.h>

enum { MAX_SIZE = 4000, ROUNDS = 10 };

static void fill(int64_t n, int64_t *seed, int64_t *sequence) {
    for (int64_t i = 0; i < n; i++) {
        *seed = (*seed * 1664525 + 1013904223) & 0x7fffffff;
        sequence[i] = *seed >> 29;
    }
}

static int64_t edit_distance(int64_t n, const int64_t *a, const int64_t *b) {
    int64_t previous[MAX_SIZE + 1], current[MAX_SIZE + 1];
    for (int64_t j = 0; j <= n; j++) previous[j] = j;
    for (int64_t i = 1; i <= n; i++) {
        current[0] = i;
        for (int64_t j = 1; j <= n; j++) {
            int64_t best = previous[j - 1];
            if (a[i - 1] != b[j - 1]) best++;
            if (previous[j] + 1 < best) best = previous[j] + 1;
            if (current[j - 1] + 1 < best) best = current[j - 1] + 1;
            current[j] = best;
        }
        for (int64_t j = 0; j <= n; j++) previous[j] = current[j];
    }
    return previous[n];
}

int main(void) {
    static int64_t a[MAX_SIZE], b[MAX_SIZE];
    int64_t n, seed = 1;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int64_t round = 1; round <= ROUNDS; round++) {
        fill(n, &seed, a);
        fill(n, &seed, b);
        printf("%" PRId64 "\n", edit_distance(n, a, b));
    }
    return 0;
}
