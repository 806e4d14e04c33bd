-- Builds, merge-sorts, reverses and discards a linked list of n pseudo-random integers, fifty times over.
local floor = math.floor
local ROUNDS = 50
local seed = 1

local function build(n)
  local list
  for _ = 1, n do
    seed = (seed * 1664525 + 1013904223) % 2147483648
    list = { value = seed, next = list }
  end
  return list
end

local function reverse(list)
  local reversed
  while list do
    local rest = list.next
    list.next = reversed
    reversed, list = list, rest
  end
  return reversed
end

-- Neither list may be empty.
local function merge(a, b)
  local merged
  if a.value <= b.value then merged, a = a, a.next else merged, b = b, b.next end
  local last = merged
  while a and b do
    if a.value <= b.value then
      last.next = a
      last, a = a, a.next
    else
      last.next = b
      last, b = b, b.next
    end
  end
  last.next = a or b
  return merged
end

local function sort(list, count)
  if count <= 1 then return list end
  local half, middle = floor(count / 2), list
  for _ = 2, half do middle = middle.next end
  local back = middle.next
  middle.next = nil
  return merge(sort(list, half), sort(back, count - half))
end

local function checksum(list)
  local sum = 0
  while list do
    sum = (sum * 31 + list.value) % 2147483648
    list = list.next
  end
  return sum
end

local n = io.read("*n")
for _ = 1, ROUNDS do
  local list = reverse(sort(build(n), n))
  print(string.format("%d %d", list.value, checksum(list)))
end
