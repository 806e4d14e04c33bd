// Searches twenty n-by-n grids with pseudo-random walls, breadth first from the centre.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

enum { MAX_SIZE = 700, MAX_CELLS = MAX_SIZE * MAX_SIZE, ROUNDS = 20 };
static bool wall[MAX_CELLS];
static int64_t distance[MAX_CELLS], queue[MAX_CELLS];

typedef struct {
    int64_t reached, farthest, total;
} Survey;

// Walls the border, and a quarter of the other cells. Returns the next seed.
static int64_t build(int64_t n, int64_t seed) {
    for (int64_t y = 0; y < n; y++) {
        for (int64_t x = 0; x < n; x++) {
            seed = (seed * 1664525 + 1013904223) & 0x7fffffff;
            wall[y * n + x] = x == 0 || y == 0 || x == n - 1 || y == n - 1 || seed < 536870912;
        }
    }
    return seed;
}

// Returns the number of cells reached, the greatest distance and the sum of the distances.
static Survey search(int64_t n, int64_t origin) {
    const int64_t steps[4] = {-n, -1, 1, n};
    for (int64_t cell = 0; cell < n * n; cell++) distance[cell] = -1;
    distance[origin] = 0;
    queue[0] = origin;
    int64_t head = 0, tail = 1, total = 0;
    while (head < tail) {
        int64_t cell = queue[head++];
        total += distance[cell];
        for (int64_t direction = 0; direction < 4; direction++) {
            int64_t next = cell + steps[direction];
            if (!wall[next] && distance[next] < 0) {
                distance[next] = distance[cell] + 1;
                queue[tail++] = next;
            }
        }
    }
    return (Survey){tail, distance[queue[tail - 1]], total};
}

int main(void) {
    int64_t n, seed = 1;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int64_t round = 1; round <= ROUNDS; round++) {
        seed = build(n, seed);
        Survey survey = search(n, n / 2 * n + n / 2);
        printf("%" PRId64 " %" PRId64 " %" PRId64 "\n", survey.reached, survey.farthest, survey.total);
    }
    return 0;
}
