// Plans n journeys across a generated road map, by A* with a binary heap. Each journey adds to the traffic on its
// roads, which slows them for the next.
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { SIDE = 100, TOWNS = SIDE * SIDE, SPACING = 1000, NEVER = 1000000000 };

typedef enum { LANE, STREET, HIGHWAY } RoadKind;
typedef enum { UNSEEN, OPEN, SETTLED } Status;

typedef struct Road {
    int target, metres, traffic;
    RoadKind kind;
    struct Road *next;
} Road;

typedef struct {
    int x, y;
    Road *roads;
} Town;

typedef struct {
    Status state;
    int seconds, previous, slot;
    Road *through;
} Visit;

typedef struct {
    int priority, place;
} Entry;

typedef struct {
    Entry items[TOWNS + 1];
    int count;
} Heap;

static Town map[TOWNS];
static Visit visits[TOWNS];
static int64_t seed = 77, expanded;

static int next_random(int limit) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 8) % limit;
}

static int distance(const Town *a, const Town *b) {
    int64_t dx = a->x - b->x, dy = a->y - b->y;
    return (int)sqrt((double)(dx * dx + dy * dy));
}

static void add_road(int source, int target, RoadKind kind) {
    Road *r = malloc(sizeof *r);
    *r = (Road){target, distance(&map[source], &map[target]), 0, kind, map[source].roads};
    map[source].roads = r;
}

static void connect_towns(int a, int b, bool major) {
    int chance = next_random(100);
    if (!major && chance >= 88) return;
    RoadKind kind = major ? HIGHWAY : chance < 45 ? STREET : LANE;
    add_road(a, b, kind);
    add_road(b, a, kind);
}

static void build_map(void) {
    for (int here = 0; here < TOWNS; here++) {
        map[here].x = here % SIDE * SPACING + next_random(700);
        map[here].y = here / SIDE * SPACING + next_random(700);
    }
    for (int row = 0; row < SIDE; row++) {
        for (int column = 0; column < SIDE; column++) {
            int here = row * SIDE + column;
            if (column < SIDE - 1) connect_towns(here, here + 1, row % 16 == 8);
            if (row < SIDE - 1) connect_towns(here, here + SIDE, column % 16 == 8);
        }
    }
}

static int travel_time(const Road *r) {
    int speed = r->kind == HIGHWAY ? 30 : r->kind == STREET ? 16 : 9;
    return r->metres / speed + r->traffic + 1;
}

static void put(Heap *h, int slot, Entry e) {
    h->items[slot] = e;
    visits[e.place].slot = slot;
}

static void sift_up(Heap *h, int slot, Entry e) {
    while (slot > 1 && h->items[slot / 2].priority > e.priority) {
        put(h, slot, h->items[slot / 2]);
        slot /= 2;
    }
    put(h, slot, e);
}

static int take_first(Heap *h) {
    int place = h->items[1].place, slot = 1;
    Entry last = h->items[h->count--];
    while (2 * slot <= h->count) {
        int child = 2 * slot;
        if (child < h->count && h->items[child + 1].priority < h->items[child].priority) child++;
        if (h->items[child].priority >= last.priority) break;
        put(h, slot, h->items[child]);
        slot = child;
    }
    put(h, slot, last);
    return place;
}

static void reach(Heap *h, int place, int seconds, int goal) {
    Entry e = {seconds + distance(&map[place], &map[goal]) / 30, place};
    Visit *v = &visits[place];
    v->seconds = seconds;
    if (v->state == UNSEEN) {
        v->state = OPEN;
        sift_up(h, ++h->count, e);
    } else {
        sift_up(h, v->slot, e);
    }
}

static bool search(Heap *h, int origin, int goal) {
    for (int here = 0; here < TOWNS; here++) {
        visits[here].state = UNSEEN;
        visits[here].seconds = NEVER;
    }
    h->count = 0;
    reach(h, origin, 0, goal);
    while (h->count > 0) {
        int here = take_first(h);
        visits[here].state = SETTLED;
        expanded++;
        if (here == goal) return true;
        for (Road *r = map[here].roads; r; r = r->next) {
            Visit *v = &visits[r->target];
            if (v->state == SETTLED) continue;
            int seconds = travel_time(r) + visits[here].seconds;
            if (seconds < v->seconds) {
                v->previous = here;
                v->through = r;
                reach(h, r->target, seconds, goal);
            }
        }
    }
    return false;
}

static void drive(int origin, int goal, int64_t *metres, int64_t *on_highway) {
    for (int here = goal; here != origin; here = visits[here].previous) {
        Road *r = visits[here].through;
        r->traffic++;
        *metres += r->metres;
        if (r->kind == HIGHWAY) *on_highway += r->metres;
    }
}

int main(void) {
    static Heap queue;
    int64_t n, seconds = 0, metres = 0, on_highway = 0, impossible = 0;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    build_map();
    for (int64_t journey = 0; journey < n; journey++) {
        int origin = next_random(TOWNS);
        int goal = next_random(TOWNS);
        if (search(&queue, origin, goal)) {
            seconds += visits[goal].seconds;
            drive(origin, goal, &metres, &on_highway);
        } else {
            impossible++;
        }
    }
    printf("%" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 "\n", seconds, metres, on_highway, impossible, expanded);
    return 0;
}
