def arrange(items: list[int], done: int) -> int:
    if done == len(items):
        return 1
    found = 0
    for i in range(done, len(items)):
        items[done], items[i] = items[i], items[done]
        if done == 0 or abs(items[done] - items[done - 1]) > 1:
            found += arrange(items, done + 1)
        items[done], items[i] = items[i], items[done]
    return found
print(sum(arrange(list(range(1, 9)), 0) for _ in range(60)))
