# Prepares bash for `eval --bash`. The arguments are this text, a file's descriptor, the code, and the code's own
# arguments. The file holds what the last run left, and this run's report is added to it; bash.rs reads that.
__ysh_fd=$2 __ysh_code=$3
shift 3
IFS= read -r -d '' -u "$__ysh_fd" __ysh_left
__ysh_own=$'\n'$(compgen -v)$'\n'

__ysh_environment() {
  local IFS=$'\n' __ysh_name
  for __ysh_name in $(builtin compgen -e); do
    [[ ${!__ysh_name+set} ]] && builtin printf '%s=%s\0' "$__ysh_name" "${!__ysh_name}"
  done
  builtin printf '\0:%s\0' "$PWD"
}

__ysh_report() {
  __ysh_status=$1
  builtin trap - ERR DEBUG RETURN
  builtin set +aeuvx -f
  __ysh_environment
  builtin unset -f __ysh_environment __ysh_report
  local IFS=$'\n' __ysh_name __ysh_functions
  __ysh_functions=$(builtin compgen -A function)
  builtin printf ':%s\0shopt -s extglob\n' "$__ysh_functions"
  [[ $__ysh_functions ]] && builtin declare -f
  __ysh_own+=$(builtin compgen -e)$'\n'
  for __ysh_name in $(builtin compgen -v); do
    case $__ysh_name in __ysh_* | BASH* | FUNCNAME | PIPESTATUS | PS1) continue ;; esac
    [[ $__ysh_own == *$'\n'"$__ysh_name"$'\n'* ]] && continue
    # The environment may have the name by then.
    builtin printf '[[ ${%s+set} ]] || ' "$__ysh_name"
    builtin declare -p "$__ysh_name"
  done
  # An associative array that was declared and never set is not among those.
  for __ysh_name in $(builtin declare -A); do
    [[ $__ysh_name =~ ^declare\ -A\ [[:alnum:]_]+$ ]] && builtin printf '%s\n' "$__ysh_name"
  done
  builtin shopt -p extglob globstar nullglob dotglob nocasematch
  builtin printf '\0'
  # The EXIT trap calls it too.
  __ysh_report() { :; }
} >&"$__ysh_fd"

__ysh_environment >&"$__ysh_fd"
eval "$__ysh_left" 2> /dev/null
builtin trap '__ysh_report $?' EXIT
