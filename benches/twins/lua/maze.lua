-- Searches twenty n-by-n grids with pseudo-random walls, breadth first from the centre.
local ROUNDS = 20
local wall, distance, queue = {}, {}, {}

-- Walls the border, and a quarter of the other cells. Returns the next seed.
local function build(n, seed)
  for y = 0, n - 1 do
    for x = 0, n - 1 do
      seed = (seed * 1664525 + 1013904223) % 2147483648
      wall[y * n + x] = x == 0 or y == 0 or x == n - 1 or y == n - 1 or seed < 536870912
    end
  end
  return seed
end

-- Returns the number of cells reached, the greatest distance and the sum of the distances.
local function search(n, origin)
  local steps = { -n, -1, 1, n }
  for cell = 0, n * n - 1 do distance[cell] = -1 end
  distance[origin], queue[1] = 0, origin
  local head, tail, total = 1, 1, 0
  while head <= tail do
    local cell = queue[head]
    head = head + 1
    total = total + distance[cell]
    for direction = 1, 4 do
      local neighbour = cell + steps[direction]
      if not wall[neighbour] and distance[neighbour] < 0 then
        distance[neighbour] = distance[cell] + 1
        tail = tail + 1
        queue[tail] = neighbour
      end
    end
  end
  return tail, distance[queue[tail]], total
end

local n, seed = io.read("*n"), 1
local middle = math.floor(n / 2)
for _ = 1, ROUNDS do
  seed = build(n, seed)
  print(string.format("%d %d %d", search(n, middle * n + middle)))
end
