// Counts the ways to place n queens that do not attack each other on an n-by-n board, by backtracking.
"use strict";

const MAX_SIZE = 16;
const columns = new Uint8Array(MAX_SIZE);
const rising = new Uint8Array(2 * MAX_SIZE - 1);
const falling = new Uint8Array(2 * MAX_SIZE - 1);

function mark(row, column, taken) {
  columns[column] = taken;
  rising[row + column] = taken;
  falling[row - column + MAX_SIZE - 1] = taken;
}

function place(n, row) {
  if (row === n) return 1;
  let solutions = 0;
  for (let column = 0; column < n; column++) {
    if (!(columns[column] || rising[row + column] || falling[row - column + MAX_SIZE - 1])) {
      mark(row, column, 1);
      solutions += place(n, row + 1);
      mark(row, column, 0);
    }
  }
  return solutions;
}

function main(n) {
  console.log(place(n, 0));
}

main(parseInt(require("fs").readFileSync(0, "utf8"), 10));
