// Spreads heat from one hot edge across an n-by-n plate, in 8n steps of a five-point stencil.
"use strict";

const RATE = 0.2;

function newPlate(n) {
  return Array.from({ length: n + 2 }, (_, i) => new Float64Array(n + 2).fill(i === 0 ? 100 : 20));
}

function step(n, old, next) {
  for (let i = 1; i <= n; i++) {
    const above = old[i - 1], row = old[i], below = old[i + 1], result = next[i];
    for (let j = 1; j <= n; j++) {
      const here = row[j];
      const around = above[j] + below[j] + row[j - 1] + row[j + 1];
      result[j] = here + RATE * (around - 4 * here);
    }
  }
}

function main(n) {
  const a = newPlate(n), b = newPlate(n);
  for (let round = 1; round <= 4 * n; round++) {
    step(n, a, b);
    step(n, b, a);
  }
  let total = 0;
  for (let i = 1; i <= n; i++) {
    for (let j = 1; j <= n; j++) total += a[i][j];
  }
  console.log(Math.trunc(total * 1000000));
}

main(parseInt(require("fs").readFileSync(0, "utf8"), 10));
