def settle(steps: int) -> int:
    x, v, energy = 1.0, 0.0, 0.0
    for _ in range(steps):
        v += (-4.0 * x - 0.001 * v) * 0.001
        x += v * 0.001
        energy += (v * v + 4.0 * x * x) / 2.0
    return int(energy)
print(settle(2_000_000))
