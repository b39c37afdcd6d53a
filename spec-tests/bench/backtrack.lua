local function arrange(items, at)
  if at > #items then return 1 end
  local found = 0
  for i = at, #items do
    items[at], items[i] = items[i], items[at]
    if at == 1 or math.abs(items[at] - items[at - 1]) > 1 then
      found = found + arrange(items, at + 1)
    end
    items[at], items[i] = items[i], items[at]
  end
  return found
end
local total = 0
for _ = 1, 60 do total = total + arrange({1, 2, 3, 4, 5, 6, 7, 8}, 1) end
print(total)
