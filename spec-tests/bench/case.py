def interpret(steps: int) -> int:
    program = ["add", "double", "skip", "bump", "add", "halve", "nop", "add"]
    acc = 0
    for i in range(steps):
        match program[i % 8]:
            case "add":
                acc += i
            case "bump":
                acc += 3
            case "double":
                acc = acc * 2 % 1000003
            case "halve":
                acc //= 2
            case "skip" | "nop":
                continue
    return acc
print(interpret(2_000_000))
