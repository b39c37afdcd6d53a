def simulate(n: int) -> int:
    points = []
    for i in range(n):
        points.append({"x": i, "y": i % 7, "dx": i % 3, "dy": 1})
    for _ in range(5):
        for i in range(n):
            p = points[i]
            p["x"] += p["dx"]
            p["y"] += p["dy"]
    total = 0
    for p in points:
        total += p["x"] - p["y"]
    return total
print(simulate(200_000))
