-- Moves 100 particles of two classes for n steps. Each step makes new vectors.
local function class()
  local methods = {}
  methods.__index = methods
  return methods
end
local Vector, Ball, Moth = class(), class(), class()

local function vector(x, y) return setmetatable({ x = x, y = y }, Vector) end
function Vector:plus(other) return vector(self.x + other.x, self.y + other.y) end
function Vector:scaled(factor) return vector(self.x * factor, self.y * factor) end

function Ball:move()
  self.position = self.position:plus(self.speed)
  if self.position.x < 0 or self.position.x > 100 then self.speed = self.speed:scaled(-1) end
end

function Moth:move()
  self.speed = self.speed:plus(self.position:scaled(-0.001))
  self.position = self.position:plus(self.speed)
end

local particles, sum = {}, 0
for i = 0, 99 do
  particles[i + 1] = setmetatable({ position = vector(i, i * 0.5), speed = vector(0.25, i / 100) }, i % 2 == 0 and Ball or Moth)
end
for _ = 1, io.read("*n") do
  for i = 1, 100 do particles[i]:move() end
end
for i = 1, 100 do sum = sum + particles[i].position.x + particles[i].position.y end
print(string.format("%d", sum * 1000))
