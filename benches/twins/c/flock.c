// n steps of a flock of birds that keep apart, fly alike and stay together, while hawks chase them. A grid of
// cells, sorted anew at each step, finds each bird's neighbours.
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { BIRD_COUNT = 1500, HAWK_COUNT = 4, GRID_SIDE = 24, CELL_COUNT = GRID_SIDE * GRID_SIDE };
static const double SIGHT = 25, WORLD_SIZE = 600, PERSONAL_SPACE = 8, ALARM = 40;

typedef enum { CALM, ALONE, FLEEING } Mood;

typedef struct {
    double x, y;
} Vector;

typedef struct {
    Vector place, velocity;
    Mood feeling;
} Bird;

typedef struct {
    int first[CELL_COUNT + 1];
    int members[BIRD_COUNT];
} Grid;

typedef struct {
    Vector centre, heading, push;
    int count;
} Surroundings;

static Bird birds[BIRD_COUNT], hawks[HAWK_COUNT];
static int64_t seed = 314, meetings;

static double next_random(double least, double most) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return least + (most - least) * (double)seed / 2147483648.0;
}

static void add_scaled(Vector *v, Vector w, double factor) {
    v->x += w.x * factor;
    v->y += w.y * factor;
}

static Vector difference(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y}; }
static double square(Vector v) { return v.x * v.x + v.y * v.y; }

static void limit_speed(Vector *v, double slowest, double fastest) {
    double speed = sqrt(square(*v)), factor = 1;
    if (speed > fastest) factor = fastest / speed;
    else if (speed < slowest && speed > 0) factor = slowest / speed;
    v->x *= factor;
    v->y *= factor;
}

static void hatch(Bird *b) {
    b->place.x = next_random(0, WORLD_SIZE);
    b->place.y = next_random(0, WORLD_SIZE);
    b->velocity.x = next_random(-2, 2);
    b->velocity.y = next_random(-2, 2);
}

static int cell_along(double coordinate) {
    int cell = (int)(coordinate / SIGHT);
    return cell < GRID_SIDE - 1 ? cell : GRID_SIDE - 1;
}

static int cell_of(Vector place) { return cell_along(place.y) * GRID_SIDE + cell_along(place.x); }

static void sort_into_cells(Grid *g) {
    memset(g->first, 0, sizeof g->first);
    for (int i = 0; i < BIRD_COUNT; i++) g->first[cell_of(birds[i].place)]++;
    for (int cell = 1; cell <= CELL_COUNT; cell++) g->first[cell] += g->first[cell - 1];
    for (int i = 0; i < BIRD_COUNT; i++) g->members[--g->first[cell_of(birds[i].place)]] = i;
}

static Surroundings look_around(const Grid *g, int me) {
    Surroundings s = {0};
    int row = cell_along(birds[me].place.y), column = cell_along(birds[me].place.x);
    for (int r = row - 1; r <= row + 1; r++) {
        for (int c = column - 1; c <= column + 1; c++) {
            if (r < 0 || r >= GRID_SIDE || c < 0 || c >= GRID_SIDE) continue;
            for (int k = g->first[r * GRID_SIDE + c]; k < g->first[r * GRID_SIDE + c + 1]; k++) {
                int other = g->members[k];
                Vector away = difference(birds[me].place, birds[other].place);
                double squared = square(away);
                if (other == me || squared >= SIGHT * SIGHT) continue;
                s.count++;
                add_scaled(&s.centre, away, -1);
                add_scaled(&s.heading, birds[other].velocity, 1);
                if (squared < PERSONAL_SPACE * PERSONAL_SPACE) add_scaled(&s.push, away, 1 / (squared + 0.01));
            }
        }
    }
    return s;
}

static void steer(Bird *b, const Surroundings *s) {
    if (s->count == 0) {
        b->feeling = ALONE;
    } else {
        b->feeling = CALM;
        add_scaled(&b->velocity, s->centre, 0.004 / s->count);
        add_scaled(&b->velocity, s->heading, 0.06 / s->count);
        add_scaled(&b->velocity, s->push, 1.5);
    }
    for (int h = 0; h < HAWK_COUNT; h++) {
        Vector away = difference(b->place, hawks[h].place);
        double squared = square(away);
        if (squared < ALARM * ALARM) {
            b->feeling = FLEEING;
            add_scaled(&b->velocity, away, 20 / (squared + 1));
        }
    }
    if (b->feeling == FLEEING) limit_speed(&b->velocity, 2, 5);
    else limit_speed(&b->velocity, 1, 3);
}

static void hunt(Bird *hawk) {
    Vector best = {0, 0};
    double nearest = 1e18;
    for (int i = 0; i < BIRD_COUNT; i++) {
        Vector toward = difference(birds[i].place, hawk->place);
        double squared = square(toward);
        if (squared < nearest) {
            nearest = squared;
            best = toward;
        }
    }
    add_scaled(&hawk->velocity, best, 0.02);
    limit_speed(&hawk->velocity, 1, 4);
}

static void bounce(double *coordinate, double *speed) {
    if (*coordinate < 0) {
        *coordinate = -*coordinate;
        *speed = -*speed;
    } else if (*coordinate > WORLD_SIZE) {
        *coordinate = 2 * WORLD_SIZE - *coordinate;
        *speed = -*speed;
    }
}

static void fly(Bird *b) {
    add_scaled(&b->place, b->velocity, 1);
    bounce(&b->place.x, &b->velocity.x);
    bounce(&b->place.y, &b->velocity.y);
}

static void step(Grid *g) {
    sort_into_cells(g);
    for (int i = 0; i < BIRD_COUNT; i++) {
        Surroundings s = look_around(g, i);
        meetings += s.count;
        steer(&birds[i], &s);
    }
    for (int h = 0; h < HAWK_COUNT; h++) {
        hunt(&hawks[h]);
        fly(&hawks[h]);
    }
    for (int i = 0; i < BIRD_COUNT; i++) fly(&birds[i]);
}

int main(void) {
    static Grid cells;
    int64_t n;
    int lonely = 0, scared = 0;
    Vector total = {0, 0};
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int i = 0; i < BIRD_COUNT; i++) hatch(&birds[i]);
    for (int h = 0; h < HAWK_COUNT; h++) hatch(&hawks[h]);
    for (int64_t i = 0; i < n; i++) step(&cells);
    for (int i = 0; i < BIRD_COUNT; i++) {
        add_scaled(&total, birds[i].place, 1000);
        if (birds[i].feeling == ALONE) lonely++;
        else if (birds[i].feeling == FLEEING) scared++;
    }
    printf("%" PRId64 " %d %d %" PRId64 " %" PRId64 "\n", meetings, lonely, scared, (int64_t)total.x, (int64_t)total.y);
    return 0;
}
