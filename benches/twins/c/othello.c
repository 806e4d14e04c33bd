// Plays n moves of Othello against itself, by alpha-beta search four moves deep. Each game opens at random.
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>

enum { SEARCH_DEPTH = 4, RANDOM_MOVES = 6, INFINITE = 1000000, PASS = 0 };

typedef enum { VACANT, BLACK, WHITE, BORDER } Square;

// The 8 by 8 squares lie within a border, so row r and column c are at 10 * r + c.
typedef struct {
    Square board[100];
    Square mover;
    int played;
} Position;

static const int steps[8] = {-11, -10, -9, -1, 1, 9, 10, 11};
static int weights[100];
static int64_t seed = 11, nodes;

static int next_random(int limit) {
    seed = (seed * 1103515245 + 12345) & 0x7fffffff;
    return (seed >> 8) % limit;
}

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }

static void build_tables(void) {
    for (int row = 1; row <= 8; row++) {
        for (int column = 1; column <= 8; column++) {
            int r = min(row, 9 - row), c = min(column, 9 - column);
            int near = min(r, c), far = max(r, c);
            int *weight = &weights[10 * row + column];
            if (far == 1) *weight = 120;
            else if (far == 2) *weight = -20 * near;
            else if (near == 1) *weight = 65 - 15 * far;
            else if (near == 2) *weight = -5;
            else *weight = 3;
        }
    }
}

static void new_game(Position *p) {
    for (int at = 0; at < 100; at++) {
        p->board[at] = at < 10 || at >= 90 || at % 10 == 0 || at % 10 == 9 ? BORDER : VACANT;
    }
    p->board[44] = p->board[55] = WHITE;
    p->board[45] = p->board[54] = BLACK;
    p->mover = BLACK;
    p->played = 0;
}

static Square opponent_of(Square player) { return player == BLACK ? WHITE : BLACK; }

static int captured(const Position *p, int move, int step) {
    Square other = opponent_of(p->mover);
    int at = move + step, count = 0;
    for (; p->board[at] == other; at += step) count++;
    return p->board[at] == p->mover ? count : 0;
}

static bool is_legal(const Position *p, int move) {
    for (int direction = 0; direction < 8; direction++) {
        if (captured(p, move, steps[direction]) > 0) return true;
    }
    return false;
}

static int find_moves(const Position *p, int *moves) {
    int count = 0;
    for (int move = 11; move <= 88; move++) {
        if (p->board[move] != VACANT || !is_legal(p, move)) continue;
        int slot = count++;
        for (; slot > 0 && weights[moves[slot - 1]] < weights[move]; slot--) moves[slot] = moves[slot - 1];
        moves[slot] = move;
    }
    return count;
}

static void play(Position *p, int move) {
    if (move != PASS) {
        for (int direction = 0; direction < 8; direction++) {
            int count = captured(p, move, steps[direction]);
            for (int i = 1; i <= count; i++) p->board[move + i * steps[direction]] = p->mover;
        }
        p->board[move] = p->mover;
        p->played++;
    }
    p->mover = opponent_of(p->mover);
}

static int evaluate(const Position *p) {
    Square other = opponent_of(p->mover);
    int score = 0;
    for (int at = 11; at <= 88; at++) {
        if (p->board[at] == p->mover) score += weights[at];
        else if (p->board[at] == other) score -= weights[at];
    }
    return score;
}

static int lead(const Position *p, Square player) {
    int discs = 0;
    for (int at = 11; at <= 88; at++) {
        if (p->board[at] == player) discs++;
        else if (p->board[at] == BLACK || p->board[at] == WHITE) discs--;
    }
    return discs;
}

static int search(const Position *p, int depth, int alpha, int beta, bool passed, int *best_move) {
    int moves[40], reply;
    nodes++;
    *best_move = PASS;
    if (depth == 0) return evaluate(p);
    int count = find_moves(p, moves);
    if (count == 0) {
        if (passed) return 1000 * lead(p, p->mover);
        Position next = *p;
        play(&next, PASS);
        return -search(&next, depth, -beta, -alpha, true, &reply);
    }
    for (int i = 0; i < count && alpha < beta; i++) {
        Position next = *p;
        play(&next, moves[i]);
        int score = -search(&next, depth - 1, -beta, -alpha, false, &reply);
        if (score > alpha) {
            alpha = score;
            *best_move = moves[i];
        }
    }
    return alpha;
}

static int choose_move(const Position *p) {
    if (p->played < RANDOM_MOVES) {
        int moves[40], count = find_moves(p, moves);
        return count > 0 ? moves[next_random(count)] : PASS;
    }
    int move;
    search(p, SEARCH_DEPTH, -INFINITE, INFINITE, false, &move);
    return move;
}

int main(void) {
    int64_t n, games = 0, margin = 0, sum = 0;
    int passes = 0;
    Position game;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    build_tables();
    new_game(&game);
    for (int64_t turn = 0; turn < n; turn++) {
        int move = choose_move(&game);
        play(&game, move);
        sum = (sum * 101 + move) % 1000000007;
        passes = move == PASS ? passes + 1 : 0;
        if (passes == 2) {
            margin += lead(&game, BLACK);
            games++;
            passes = 0;
            new_game(&game);
        }
    }
    printf("%" PRId64 " %" PRId64 " %" PRId64 " %" PRId64 "\n", games, margin, nodes, sum);
    return 0;
}
