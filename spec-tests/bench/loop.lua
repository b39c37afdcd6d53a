local total = 0
for i = 0, 4000000 - 1 do
  if i % 3 == 0 then total = total + i * 2 else total = total - 1 end
end
print(total)
