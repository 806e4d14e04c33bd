// Builds, merge-sorts, reverses and discards a linked list of n pseudo-random integers, fifty times over.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROUNDS = 50 };

typedef struct Node {
    int64_t value;
    struct Node *next;
} Node;

static Node *build(int64_t n, int64_t *seed) {
    Node *list = NULL;
    for (int64_t i = 0; i < n; i++) {
        *seed = (*seed * 1664525 + 1013904223) & 0x7fffffff;
        Node *item = malloc(sizeof *item);
        if (!item) abort();
        item->value = *seed;
        item->next = list;
        list = item;
    }
    return list;
}

static Node *reverse(Node *list) {
    Node *reversed = NULL;
    while (list) {
        Node *rest = list->next;
        list->next = reversed;
        reversed = list;
        list = rest;
    }
    return reversed;
}

static Node *merge(Node *a, Node *b) {
    Node head, *last = &head;
    while (a && b) {
        if (a->value <= b->value) {
            last->next = a;
            last = a;
            a = a->next;
        } else {
            last->next = b;
            last = b;
            b = b->next;
        }
    }
    last->next = a ? a : b;
    return head.next;
}

static Node *sort(Node *list, int64_t count) {
    if (count <= 1) return list;
    Node *middle = list;
    for (int64_t i = 1; i < count / 2; i++) middle = middle->next;
    Node *back = middle->next;
    middle->next = NULL;
    list = sort(list, count / 2);
    back = sort(back, count - count / 2);
    return merge(list, back);
}

static int64_t checksum(const Node *list) {
    int64_t sum = 0;
    for (; list; list = list->next) sum = (sum * 31 + list->value) & 0x7fffffff;
    return sum;
}

static void release(Node *list) {
    while (list) {
        Node *rest = list->next;
        free(list);
        list = rest;
    }
}

int main(void) {
    int64_t n, seed = 1;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int64_t round = 1; round <= ROUNDS; round++) {
        Node *list = reverse(sort(build(n, &seed), n));
        printf("%" PRId64 " %" PRId64 "\n", list->value, checksum(list));
        release(list);
    }
    return 0;
}
