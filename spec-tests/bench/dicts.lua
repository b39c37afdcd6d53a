local seen = {}
for i = 0, 1000000 - 1 do
  local key = "user-" .. (i * 7919 % 50021)
  seen[key] = (seen[key] or 0) + #key
end
local size, total = 0, 0
for _, count in pairs(seen) do size = size + 1; total = total + count end
print(size .. " " .. total)
