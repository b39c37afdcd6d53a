# Messages for the person who runs a script.

log() {
  ### Say something on standard error, out of the way of the script's output.
  echo "$@" >&2
}

die() {
  ### Say why the script can't go on, and end it with status 1.
  log "$0 stopped: $*"
  exit 1
}
