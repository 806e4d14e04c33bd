-- Counts n pseudo-random numbers in one table, and words made from them in another.
local numbers, words, seed = {}, {}, 1
for _ = 1, io.read("*n") do
  seed = (seed * 1664525 + 1013904223) % 2147483648
  local number = math.floor(seed / 32768)
  numbers[number] = (numbers[number] or 0) + 1
  local word = "word" .. math.floor(number / 16)
  if words[word] then words[word] = words[word] + 1 else words[word] = 1 end
end
local checksum = 0
for i = 0, 4095 do checksum = checksum + i * ((numbers[i * 16] or 0) + (words["word" .. i] or 0)) end
print(string.format("%d", checksum))
