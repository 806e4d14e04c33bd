-- Spreads heat from one hot edge across an n-by-n plate, in 8n steps of a five-point stencil.
local RATE = 0.2

local function new_plate(n)
  local plate = {}
  for i = 0, n + 1 do
    local row = {}
    for j = 0, n + 1 do row[j] = i == 0 and 100 or 20 end
    plate[i] = row
  end
  return plate
end

local function step(n, old, new)
  for i = 1, n do
    local above, row, below, result = old[i - 1], old[i], old[i + 1], new[i]
    for j = 1, n do
      local here = row[j]
      local around = above[j] + below[j] + row[j - 1] + row[j + 1]
      result[j] = here + RATE * (around - 4 * here)
    end
  end
end

local n, total = io.read("*n"), 0
local a, b = new_plate(n), new_plate(n)
for _ = 1, 4 * n do
  step(n, a, b)
  step(n, b, a)
end
for i = 1, n do
  for j = 1, n do total = total + a[i][j] end
end
print(string.format("%d", math.floor(total * 1000000)))
