// Finds the edit distance between ten pairs of pseudo-random sequences of length n, keeping two rows of the table.
"use strict";

const ROUNDS = 10;

// Returns the next seed.
function fill(seed, sequence) {
  for (let i = 0; i < sequence.length; i++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) & 0x7fffffff;
    sequence[i] = seed >> 29;
  }
  return seed;
}

function editDistance(n, a, b) {
  const previous = new Int32Array(n + 1), current = new Int32Array(n + 1);
  for (let j = 0; j <= n; j++) previous[j] = j;
  for (let i = 1; i <= n; i++) {
    current[0] = i;
    for (let j = 1; j <= n; j++) {
      const cost = a[i - 1] === b[j - 1] ? 0 : 1;
      current[j] = Math.min(previous[j - 1] + cost, previous[j] + 1, current[j - 1] + 1);
    }
    previous.set(current);
  }
  return previous[n];
}

function main(n) {
  const a = new Int32Array(n), b = new Int32Array(n);
  let seed = 1;
  for (let round = 1; round <= ROUNDS; round++) {
    seed = fill(seed, a);
    seed = fill(seed, b);
    console.log(editDistance(n, a, b));
  }
}

main(parseInt(require("fs").readFileSync(0, "utf8"), 10));
