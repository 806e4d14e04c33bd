// n rounds of: build a text letter by letter, encipher it in place, reverse it, and count its doubled letters.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    char *data;
    size_t length, capacity;
} Text;

static inline void append(Text *text, char letter) {
    if (text->length + 2 > text->capacity) {
        text->capacity = 2 * text->capacity + 16;
        text->data = realloc(text->data, text->capacity);
        if (!text->data) abort();
    }
    text->data[text->length++] = letter;
    text->data[text->length] = 0;
}

int main(void) {
    int64_t n, seed = 1, checksum = 0;
    if (scanf("%" SCNd64, &n) != 1) return 1;
    for (int64_t round = 1; round <= n; round++) {
        Text text = {0}, reversed = {0};
        for (int64_t i = 1; i <= 1000; i++) {
            seed = (seed * 1664525 + 1013904223) & 0x7fffffff;
            append(&text, 'a' + seed / 65536 % 26);
        }
        for (int64_t i = 0; text.data[i]; i++) text.data[i] = 'a' + (text.data[i] - 'a' + round + i) % 26;
        for (size_t left = text.length; left > 0; left--) append(&reversed, text.data[left - 1]);
        for (int64_t i = 1; reversed.data[i]; i++)
            if (reversed.data[i] == reversed.data[i - 1]) checksum = (checksum * 31 + i + reversed.data[i]) % 1000003;
        free(text.data);
        free(reversed.data);
    }
    printf("%" PRId64 "\n", checksum);
    return 0;
}
