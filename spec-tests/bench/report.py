import sys
def report(host: str, size: str) -> None:
    print("%-10s %6d" % (host, int(size)))
def main() -> None:
    for line in sys.stdin:
        fields = line.rstrip("\n").split(" ")
        report(fields[0], fields[6])
main()
