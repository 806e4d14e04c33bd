// Builds, merge-sorts, reverses and discards a linked list of n pseudo-random integers, fifty times over.
"use strict";

const ROUNDS = 50;
let seed = 1;

class Node {
  constructor(value, next) {
    this.value = value;
    this.next = next;
  }
}

function build(n) {
  let list = null;
  for (let i = 0; i < n; i++) {
    seed = (Math.imul(seed, 1664525) + 1013904223) & 0x7fffffff;
    list = new Node(seed, list);
  }
  return list;
}

function reverse(list) {
  let reversed = null;
  while (list !== null) {
    const rest = list.next;
    list.next = reversed;
    reversed = list;
    list = rest;
  }
  return reversed;
}

function merge(a, b) {
  const head = new Node(0, null);
  let last = head;
  while (a !== null && b !== null) {
    if (a.value <= b.value) {
      last.next = a;
      last = a;
      a = a.next;
    } else {
      last.next = b;
      last = b;
      b = b.next;
    }
  }
  last.next = a ?? b;
  return head.next;
}

function sort(list, count) {
  if (count <= 1) return list;
  const half = count >> 1;
  let middle = list;
  for (let i = 1; i < half; i++) middle = middle.next;
  const back = middle.next;
  middle.next = null;
  return merge(sort(list, half), sort(back, count - half));
}

function checksum(list) {
  let sum = 0;
  for (; list !== null; list = list.next) sum = (Math.imul(sum, 31) + list.value) & 0x7fffffff;
  return sum;
}

function main(n) {
  for (let round = 1; round <= ROUNDS; round++) {
    const list = reverse(sort(build(n), n));
    console.log(`${list.value} ${checksum(list)}`);
  }
}

main(parseInt(require("fs").readFileSync(0, "utf8"), 10));
