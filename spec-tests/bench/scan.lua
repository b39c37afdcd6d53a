local text = string.rep("if (depth2 > 40) { call(x, y + 1) } ", 40000)
local letters, digits, depth, deepest = 0, 0, 0, 0
for i = 1, #text do
  local c = text:sub(i, i)
  if c:find("[a-z]") then
    letters = letters + 1
  elseif c:find("[0-9]") then
    digits = digits + 1
  elseif c == "(" or c == "{" then
    depth = depth + 1
    deepest = math.max(deepest, depth)
  elseif c == ")" or c == "}" then
    depth = depth - 1
  end
end
print(letters .. " " .. digits .. " " .. deepest)
