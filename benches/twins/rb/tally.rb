# Counts n pseudo-random numbers in one hash, and words made from them in another.
numbers = {}
words = {}
seed = 1
gets.to_i.times do
  seed = (seed * 1664525 + 1013904223) % 2147483648
  number = seed / 32768
  numbers[number] = (numbers[number] || 0) + 1
  word = "word" + (number / 16).to_s
  if words.has_key?(word) then words[word] += 1 else words[word] = 1 end
end
puts (0...4096).sum { |i| i * ((numbers[i * 16] || 0) + (words["word" + i.to_s] || 0)) }
