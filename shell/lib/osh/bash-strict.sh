# Turns the strict options back on. YSH starts with all of them set.

set -o errexit -o nounset -o pipefail
shopt --set inherit_errexit strict:all
