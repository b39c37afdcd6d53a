import sys
def main() -> None:
    size = 0
    while line := sys.stdin.readline():
        size += len(line) - 1
    print(size)
main()
