local function distance(a, b)
  local above = {}
  for j = 0, #b do above[j + 1] = j end
  for i = 1, #a do
    local row = {i}
    for j = 1, #b do
      local change = above[j] + (a:byte(i) == b:byte(j) and 0 or 1)
      row[#row + 1] = math.min(math.min(row[j] + 1, above[j + 1] + 1), change)
    end
    above = row
  end
  return above[#above]
end
print(distance(("kitten"):rep(250), ("sitting"):rep(240)))
