-- Prints a stock ledger of n lines, mostly integers, with a subtotal after every ten.
local format, rshift = string.format, bit.rshift
local LINES_PER_PAGE = 10
local products = { "bolts", "washers", "hinges", "wall brackets" }

local n, seed, stock, moved = io.read("*n"), 1, 0, 0
for line = 1, n do
  seed = (seed * 1664525 + 1013904223) % 2147483648
  local product = products[rshift(seed, 29) + 1]
  local change = rshift(seed, 8) % 2001 - 1000
  stock = stock + change
  moved = moved + seed % 1000
  io.write(format("%d %d %s %d %d\n", line, seed, product, change, stock))
  if line % LINES_PER_PAGE == 0 then
    io.write(format("page %d: %.2f kg\n", line / LINES_PER_PAGE, (2 * moved + 1) / 4))
    moved = 0
  end
end
