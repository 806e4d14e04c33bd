// Counts the ways to place n queens that do not attack each other on an n-by-n board, by backtracking.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

enum { MAX_SIZE = 16 };

typedef struct {
    bool columns[MAX_SIZE], rising[2 * MAX_SIZE - 1], falling[2 * MAX_SIZE - 1];
} Board;

static void mark(Board *b, int64_t row, int64_t column, bool taken) {
    b->columns[column] = taken;
    b->rising[row + column] = taken;
    b->falling[row - column + MAX_SIZE - 1] = taken;
}

static int64_t place(Board *b, int64_t n, int64_t row) {
    if (row == n) return 1;
    int64_t solutions = 0;
    for (int64_t column = 0; column < n; column++) {
        if (!(b->columns[column] || b->rising[row + column] || b->falling[row - column + MAX_SIZE - 1])) {
            mark(b, row, column, true);
            solutions += place(b, n, row + 1);
            mark(b, row, column, false);
        }
    }
    return solutions;
}

int main(void) {
    Board b = {0};
    int64_t n;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    printf("%" PRId64 "\n", place(&b, n, 0));
    return 0;
}
