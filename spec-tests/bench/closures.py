TYPE_CHECKING = False  # an import would be timed
if TYPE_CHECKING:
    from collections.abc import Callable
def stepper(step: int) -> "Callable[[int], int]":
    offset = step * 3
    def advance(x: int) -> int:
        return x + step + offset
    return advance
def apply_times(f: "Callable[[int], int]", times: int, x: int) -> int:
    for _ in range(times):
        x = f(x)
    return x
def run(n: int) -> int:
    total = 0
    for i in range(n):
        total += apply_times(stepper(i % 5), 8, i)
    return total
print(run(200_000))
