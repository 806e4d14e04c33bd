# The Mandelbrot set on an n-by-n grid: points inside, and steps taken in all.
MAX_STEPS = 200

def escape_time(cx, cy)
  x = y = xx = yy = 0.0
  steps = 0
  while steps < MAX_STEPS && xx + yy <= 4.0
    y = 2.0 * x * y + cy
    x = xx - yy + cx
    xx = x * x
    yy = y * y
    steps += 1
  end
  steps
end

n = gets.to_i
inside = total = 0
n.times do |row|
  n.times do |column|
    steps = escape_time(2.5 * column / n - 2.0, 2.5 * row / n - 1.25)
    total += steps
    inside += 1 if steps == MAX_STEPS
  end
end
puts "#{inside} #{total}"
