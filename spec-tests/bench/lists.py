def count_primes(n: int) -> int:
    prime = []
    for i in range(n + 1):
        prime.append(True)
    found = 0
    for i in range(2, n + 1):
        if prime[i]:
            found += 1
            j = i * i
            while j <= n:
                prime[j] = False
                j += i
    return found
print(count_primes(1_500_000))
