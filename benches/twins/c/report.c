// Prints a stock ledger of n lines, mostly integers, with a subtotal after every ten.
#include <inttypes.h>
#include <stdio.h>

enum { LINES_PER_PAGE = 10 };
static const char *const products[4] = {"bolts", "washers", "hinges", "wall brackets"};

int main(void) {
    int64_t n, seed = 1, stock = 0, moved = 0;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int64_t line = 1; line <= n; line++) {
        seed = (seed * 1664525 + 1013904223) & 0x7fffffff;
        const char *product = products[seed >> 29];
        int64_t change = seed / 256 % 2001 - 1000;
        stock += change;
        moved += seed % 1000;
        printf("%" PRId64 " %" PRId64 " %s %" PRId64 " %" PRId64 "\n", line, seed, product, change, stock);
        if (line % LINES_PER_PAGE == 0) {
            printf("page %" PRId64 ": %.2f kg\n", line / LINES_PER_PAGE, (double)(2 * moved + 1) / 4.0);
            moved = 0;
        }
    }
    return 0;
}
