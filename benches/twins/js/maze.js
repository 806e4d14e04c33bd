// Searches twenty n-by-n grids with pseudo-random walls, breadth first from the centre.
"use strict";

const ROUNDS = 20;

// Walls the border, and a quarter of the other cells. Returns the next seed.
function build(n, seed, wall) {
  for (let y = 0; y < n; y++) {
    for (let x = 0; x < n; x++) {
      seed = (Math.imul(seed, 1664525) + 1013904223) & 0x7fffffff;
      wall[y * n + x] = x === 0 || y === 0 || x === n - 1 || y === n - 1 || seed < 536870912 ? 1 : 0;
    }
  }
  return seed;
}

// Returns the number of cells reached, the greatest distance and the sum of the distances.
function search(n, origin, wall, distance, queue) {
  const steps = [-n, -1, 1, n];
  distance.fill(-1);
  distance[origin] = 0;
  queue[0] = origin;
  let head = 0, tail = 1, total = 0;
  while (head < tail) {
    const cell = queue[head++];
    total += distance[cell];
    for (let direction = 0; direction < 4; direction++) {
      const next = cell + steps[direction];
      if (!wall[next] && distance[next] < 0) {
        distance[next] = distance[cell] + 1;
        queue[tail++] = next;
      }
    }
  }
  return [tail, distance[queue[tail - 1]], total];
}

function main(n) {
  const wall = new Uint8Array(n * n), distance = new Int32Array(n * n), queue = new Int32Array(n * n);
  const middle = n >> 1;
  let seed = 1;
  for (let round = 1; round <= ROUNDS; round++) {
    seed = build(n, seed, wall);
    console.log(search(n, middle * n + middle, wall, distance, queue).join(" "));
  }
}

main(parseInt(require("fs").readFileSync(0, "utf8"), 10));
