# Moves 100 particles of two classes for n steps. Each step makes new vectors.
class Vector
  attr_reader :x, :y

  def initialize(x, y)
    @x = x
    @y = y
  end

  def plus(other) = Vector.new(@x + other.x, @y + other.y)
  def scaled(factor) = Vector.new(@x * factor, @y * factor)
end

class Particle
  attr_reader :position

  def initialize(position, speed)
    @position = position
    @speed = speed
  end
end

class Ball < Particle
  def move
    @position = @position.plus(@speed)
    @speed = @speed.scaled(-1.0) if @position.x < 0.0 || @position.x > 100.0
  end
end

class Moth < Particle
  def move
    @speed = @speed.plus(@position.scaled(-0.001))
    @position = @position.plus(@speed)
  end
end

particles = (0...100).map { |i| (i.even? ? Ball : Moth).new(Vector.new(i * 1.0, i * 0.5), Vector.new(0.25, i / 100.0)) }
gets.to_i.times { particles.each(&:move) }
puts (particles.inject(0.0) { |sum, particle| sum + particle.position.x + particle.position.y } * 1000.0).to_i
