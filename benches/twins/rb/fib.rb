# The n-th Fibonacci number by double recursion: the cost of a call.
def fib(n)
  n < 2 ? n : fib(n - 1) + fib(n - 2)
end

puts fib(gets.to_i)
