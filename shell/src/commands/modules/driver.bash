# Prepares bash for `eval --bash`. The arguments are this text, and the path of a file that holds fields, each ending
# in NUL: what earlier runs left, the code, and its arguments. Reports are added to it; bash.rs reads those. The file is
# open only while no other code runs, since that may use any descriptor.
__ysh_path=$2
set --
while IFS= read -r -d '' __ysh_code; do __ysh_words+=("$__ysh_code"); done < "$__ysh_path"
__ysh_left=${__ysh_words[0]} __ysh_code=${__ysh_words[1]}
set -- "${__ysh_words[@]:2}"

# Each of these prints one group of pairs, which ends at an empty field.
__ysh_environment() {
  for __ysh_name in $(builtin compgen -e); do
    [[ ${!__ysh_name+set} ]] && builtin printf '%s\0%s\0' "$__ysh_name" "${!__ysh_name}"
  done
  builtin printf ':folder\0%s\0\0' "$PWD"
}

__ysh_variables() {
  for __ysh_name in $(builtin compgen -v); do
    [[ $__ysh_name == __ysh_* ]] && continue
    builtin printf '%s\0' "$__ysh_name"
    builtin declare -p "$__ysh_name"
    builtin printf '\0'
  done
  builtin printf '\0'
}

__ysh_functions() {
  for __ysh_name in $(builtin compgen -A function); do
    [[ $__ysh_name == __ysh_* || $__ysh_name == exit ]] && continue
    builtin printf '%s\0' "$__ysh_name"
    builtin declare -f -- "$__ysh_name"
    builtin printf '\0'
  done
  builtin printf '\0'
}

# A subshell leaves the code's options and functions as its EXIT trap expects them. Only the main process reports.
__ysh_report() {
  __ysh_status=$1 __ysh_options=$SHELLOPTS
  ((BASH_SUBSHELL > 0)) || [[ ${__ysh_reported-} ]] || (
    builtin trap - ERR DEBUG RETURN
    builtin set +aeuvx -f
    builtin printf ':options\0%s\0:rest\0' "$__ysh_options"
    builtin declare -Fx
    builtin shopt -p extglob globstar nullglob dotglob nocasematch
    builtin shopt -u nocasematch
    builtin printf '\0:IFS\0%s\0' "$(builtin declare -p IFS)"
    IFS=$'\n'
    # What was declared and never set is not among the variables.
    builtin printf ':declared\0'
    for __ysh_name in $(builtin declare -p); do
      [[ $__ysh_name =~ ^declare\ -[[:alpha:]]+\ [[:alnum:]_]+$ ]] && builtin printf '%s\n' "$__ysh_name"
    done
    builtin printf '\0\0'
    __ysh_environment
    __ysh_variables
    __ysh_functions
  ) >> "$__ysh_path"
  __ysh_reported=yes
}

# The code may replace the EXIT trap with its own.
exit() {
  { __ysh_report $?; } 2> /dev/null
  builtin exit "${1-$__ysh_status}"
}

{ __ysh_environment; __ysh_variables; } >| "$__ysh_path"
eval "$__ysh_left" 2> /dev/null
builtin trap '{ __ysh_report $?; } 2> /dev/null' EXIT
