def report(n: int) -> int:
    text = ""
    for i in range(n):
        text += f"row {i};"
    return len(text)
print(report(1_000_000))
