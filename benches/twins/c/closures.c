// n rounds of: build a chain of closures, some with state, run it on a few numbers, and drop it.
#include <stdio.h>
#include <stdlib.h>

typedef struct Closure {
    int (*code)(struct Closure *, int);
    int number;
    struct Closure *first, *second;
} Closure;

static int add(Closure *self, int x) { return x + self->number; }
static int scale(Closure *self, int x) { return x * self->number % 10007; }
static int accumulate(Closure *self, int x) { return self->number = (self->number + x) % 10007; }
static int both(Closure *self, int x) { return self->second->code(self->second, self->first->code(self->first, x)); }

static Closure *make(int (*code)(Closure *, int), int number, Closure *first, Closure *second) {
    Closure *closure = malloc(sizeof *closure);
    if (!closure) abort();
    *closure = (Closure){code, number, first, second};
    return closure;
}

static void drop(Closure *closure) {
    if (closure->first) {
        drop(closure->first);
        drop(closure->second);
    }
    free(closure);
}

int main(void) {
    int n, checksum = 0;
    if (scanf("%d", &n) != 1) return 1;
    for (int round = 0; round < n; round++) {
        Closure *chain = make(add, round % 100, NULL, NULL);
        for (int link = 1; link <= 4; link++) {
            Closure *scaled = make(both, 0, chain, make(scale, link + 2, NULL, NULL));
            chain = make(both, 0, scaled, make(accumulate, link, NULL, NULL));
        }
        for (int x = 0; x < 8; x++) checksum = (checksum * 31 + chain->code(chain, x)) % 1000003;
        drop(chain);
    }
    printf("%d\n", checksum);
    return 0;
}
