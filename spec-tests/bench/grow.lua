-- Lua copies the whole string at each `..`, so this uses its usual idiom, a table of pieces.
local function report(n)
  local pieces = {}
  for i = 0, n - 1 do pieces[i + 1] = "row " .. i .. ";" end
  return #table.concat(pieces)
end
print(report(1000000))
