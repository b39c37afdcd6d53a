local function interpret(steps)
  local program = {"add", "double", "skip", "bump", "add", "halve", "nop", "add"}
  local acc = 0
  for i = 0, steps - 1 do
    local op = program[i % 8 + 1]
    if op == "add" then acc = acc + i
    elseif op == "bump" then acc = acc + 3
    elseif op == "double" then acc = acc * 2 % 1000003
    elseif op == "halve" then acc = math.floor(acc / 2)
    elseif op == "skip" or op == "nop" then goto continue
    end
    ::continue::
  end
  return acc
end
print(interpret(2000000))
