-- Finds the edit distance between ten pairs of pseudo-random sequences of length n, keeping two rows of the table.
local min, rshift = math.min, bit.rshift
local ROUNDS = 10

-- Returns the next seed.
local function fill(n, seed, sequence)
  for i = 1, n do
    seed = (seed * 1664525 + 1013904223) % 2147483648
    sequence[i] = rshift(seed, 29)
  end
  return seed
end

local function edit_distance(n, a, b)
  local previous, current = {}, {}
  for j = 0, n do previous[j] = j end
  for i = 1, n do
    current[0] = i
    for j = 1, n do
      local cost = a[i] == b[j] and 0 or 1
      current[j] = min(previous[j - 1] + cost, previous[j] + 1, current[j - 1] + 1)
    end
    for j = 0, n do previous[j] = current[j] end
  end
  return previous[n]
end

local n, seed, a, b = io.read("*n"), 1, {}, {}
for _ = 1, ROUNDS do
  seed = fill(n, seed, a)
  seed = fill(n, seed, b)
  print(string.format("%d", edit_distance(n, a, b)))
end
