local function simulate(n)
  local points = {}
  for i = 0, n - 1 do points[i + 1] = {x = i, y = i % 7, dx = i % 3, dy = 1} end
  for _ = 1, 5 do
    for i = 1, n do
      local p = points[i]
      p.x = p.x + p.dx
      p.y = p.y + p.dy
    end
  end
  local total = 0
  for _, p in ipairs(points) do total = total + p.x - p.y end
  return total
end
print(simulate(200000))
