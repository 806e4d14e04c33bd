// Prints a stock ledger of n lines, mostly integers, with a subtotal after every ten.
"use strict";

const LINES_PER_PAGE = 10, BUFFER_SIZE = 65536;
const products = ["bolts", "washers", "hinges", "wall brackets"];

function main(n) {
  // Node does not buffer standard output, as the other three do.
  let seed = 1, stock = 0, moved = 0, pending = "";
  for (let line = 1; line <= n; line++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) & 0x7fffffff;
    const product = products[seed >> 29];
    const change = ((seed >> 8) % 2001) - 1000;
    stock += change;
    moved += seed % 1000;
    pending += `${line} ${seed} ${product} ${change} ${stock}\n`;
    if (line % LINES_PER_PAGE === 0) {
      pending += `page ${line / LINES_PER_PAGE}: ${(2 * moved + 1) / 4} kg\n`;
      moved = 0;
    }
    if (pending.length >= BUFFER_SIZE) {
      process.stdout.write(pending);
      pending = "";
    }
  }
  process.stdout.write(pending);
}

main(parseInt(require("fs").readFileSync(0, "utf8"), 10));
