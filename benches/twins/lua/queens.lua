-- Counts the ways to place n queens that do not attack each other on an n-by-n board, by backtracking.
local MAX_SIZE = 16
local columns, rising, falling = {}, {}, {}
for i = 1, 2 * MAX_SIZE do columns[i], rising[i], falling[i] = false, false, false end

local function mark(row, column, taken)
  columns[column] = taken
  rising[row + column] = taken
  falling[row - column + MAX_SIZE] = taken
end

local function place(n, row)
  if row > n then return 1 end
  local solutions = 0
  for column = 1, n do
    if not (columns[column] or rising[row + column] or falling[row - column + MAX_SIZE]) then
      mark(row, column, true)
      solutions = solutions + place(n, row + 1)
      mark(row, column, false)
    end
  end
  return solutions
end

print(string.format("%d", place(io.read("*n"), 1)))
