// Spreads heat from one hot edge across an n-by-n plate, in 8n steps of a five-point stencil.
#include <inttypes.h>
#include <stdio.h>

enum { MAX_SIZE = 300 };
static const double RATE = 0.2;

typedef struct {
    double cells[MAX_SIZE + 2][MAX_SIZE + 2];
} Plate;

static void prepare(int64_t n, Plate *p) {
    for (int64_t i = 0; i <= n + 1; i++)
        for (int64_t j = 0; j <= n + 1; j++) p->cells[i][j] = 20.0;
    for (int64_t j = 0; j <= n + 1; j++) p->cells[0][j] = 100.0;
}

static void step(int64_t n, const Plate *old, Plate *new) {
    for (int64_t i = 1; i <= n; i++) {
        for (int64_t j = 1; j <= n; j++) {
            double here = old->cells[i][j];
            double around = old->cells[i - 1][j] + old->cells[i + 1][j] + old->cells[i][j - 1] + old->cells[i][j + 1];
            new->cells[i][j] = here + RATE * (around - 4.0 * here);
        }
    }
}

int main(void) {
    static Plate a, b;
    int64_t n;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    prepare(n, &a);
    prepare(n, &b);
    for (int64_t round = 1; round <= 4 * n; round++) {
        step(n, &a, &b);
        step(n, &b, &a);
    }
    double total = 0.0;
    for (int64_t i = 1; i <= n; i++)
        for (int64_t j = 1; j <= n; j++) total += a.cells[i][j];
    printf("%" PRId64 "\n", (int64_t)(total * 1000000.0));
    return 0;
}
