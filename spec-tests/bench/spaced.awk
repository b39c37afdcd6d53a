$6 >= 400 && $1 ~ /host[1-5]/ { failures++; bytes += $NF }
END { printf "%d %d\n", failures, bytes }
