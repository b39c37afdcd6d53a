def churn(n: int) -> int:
    total = 0
    for i in range(n):
        parts = f" alpha,beta,{i},delta ".strip().split(",")
        text = "-".join(parts).upper().replace("BETA", "b")
        if text.startswith("ALPHA"):
            total += len(text)
    return total
print(churn(400_000))
