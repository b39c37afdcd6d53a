def distance(a: str, b: str) -> int:
    above = list(range(len(b) + 1))
    for i in range(len(a)):
        row = [i + 1]
        for j in range(len(b)):
            change = above[j] + (0 if a[i] == b[j] else 1)
            row.append(min(min(row[j] + 1, above[j + 1] + 1), change))
        above = row
    return above[-1]
print(distance("kitten" * 250, "sitting" * 240))
