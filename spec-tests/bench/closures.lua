local function stepper(step)
  local offset = step * 3
  return function(x)
    return x + step + offset
  end
end
local function apply_times(f, times, x)
  for _ = 1, times do x = f(x) end
  return x
end
local function run(n)
  local total = 0
  for i = 0, n - 1 do total = total + apply_times(stepper(i % 5), 8, i) end
  return total
end
print(run(200000))
