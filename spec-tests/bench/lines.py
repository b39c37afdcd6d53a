import re, sys
def main() -> None:
    request = re.compile(r'"([A-Z]+) [^ ]+" ([0-9]{3})')
    errors = 0
    for line in sys.stdin:
        m = request.search(line)
        if m and m[1] == "GET" and int(m[2]) >= 500:
            errors += 1
    print(errors)
main()
