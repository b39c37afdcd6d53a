def tally(n: int) -> str:
    seen: dict[str, int] = {}
    for i in range(n):
        key = f"user-{i * 7919 % 50021}"
        seen[key] = seen.get(key, 0) + len(key)
    total = 0
    for key, count in seen.items():
        total += count
    return f"{len(seen)} {total}"
print(tally(1_000_000))
