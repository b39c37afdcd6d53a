# The two functions that most scripts want.

log() {
  ### Print the arguments on stderr.
  echo "$@" >&2
}

die() {
  ### Print the script's name and the arguments on stderr, and exit with status 1.
  log "$0: fatal: $*"
  exit 1
}
