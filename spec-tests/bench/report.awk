function report(host, bytes) { printf "%-10s %6d\n", host, bytes }
{ report($1, $7) }
