local function settle(steps)
  local x, v, energy = 1.0, 0.0, 0.0
  for _ = 1, steps do
    v = v + (-4.0 * x - 0.001 * v) * 0.001
    x = x + v * 0.001
    energy = energy + (v * v + 4.0 * x * x) / 2.0
  end
  return math.floor(energy)
end
print(settle(2000000))
