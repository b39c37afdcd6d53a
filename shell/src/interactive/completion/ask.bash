# Prints the options of bash's rule for a command on one line, and then its choices.
# The arguments are bash-completion's main file, the line, and the line's words.
exec 3>&1 > /dev/null
__ysh_words=("${@:3}") __ysh_line=$2 __ysh_options=' '
source "$1"
set --
COMP_WORDS=("${__ysh_words[@]}") COMP_CWORD=$((${#__ysh_words[@]} - 1))
COMP_LINE=$__ysh_line COMP_POINT=${#__ysh_line} COMP_TYPE=9 COMP_KEY=9
COMP_WORDBREAKS=$' \t\n"\'><=;|&(:'

# These only work under readline.
compopt() {
  while (($#)); do
    case $1 in
      -o) __ysh_options+="$2 " ;;
      +o) __ysh_options=${__ysh_options// $2 / } ;;
    esac
    shift
  done
}
_quote_readline_by_ref() { printf -v "$2" %s "${1//\\/}"; }
# compgen expands its list of words. Some rules put the names of files in it, and those must not run;
# a substitution that is written out in a rule may.
compgen() {
  local __ysh_word __ysh_special __ysh_safe=() __ysh_is_list=
  for __ysh_word; do
    if [[ $__ysh_is_list && $__ysh_word =~ [$\<\>]\(|\`|@P && $(declare -f) != *"$__ysh_word"* ]]; then
      for __ysh_special in \\ \$ \` \( \" \'; do
        __ysh_word=${__ysh_word//"$__ysh_special"/\\"$__ysh_special"}
      done
    fi
    __ysh_safe+=("$__ysh_word")
    if [[ $__ysh_word == -*W ]]; then __ysh_is_list=yes; else __ysh_is_list=; fi
  done
  builtin compgen "${__ysh_safe[@]}"
}
# These would run a program that the line names, to read its --help.
_command_offset() { :; }
_comp_command_offset() { :; }

__ysh_ask() {
  local __ysh_rule __ysh_function __ysh_program __ysh_flags=()
  complete -p -- "$1" || _completion_loader "$1"
  __ysh_rule=$(complete -p -- "$1") || return
  eval "__ysh_rule=(${__ysh_rule#complete })"
  local __ysh_arguments=("$@")
  set -- "${__ysh_rule[@]}"
  while (($# > 1)); do
    case $1 in
      -o) compopt -o "$2"; shift ;;
      -F) __ysh_function=$2; shift ;;
      -C) __ysh_program=$2; shift ;;
      *) __ysh_flags+=("$1") ;;
    esac
    shift
  done
  set -- "${__ysh_arguments[@]}"
  COMPREPLY=()
  # These stand for plain paths.
  case $__ysh_function in '' | _minimal | _comp_complete_minimal) ;; *) "$__ysh_function" "$@" ;; esac
  {
    printf '%s\n' "$__ysh_options" "${COMPREPLY[@]}"
    ((${#__ysh_flags[@]})) && compgen "${__ysh_flags[@]}" -- "$2"
    [[ $__ysh_program ]] && export COMP_LINE COMP_POINT && eval "$__ysh_program \"\$@\""
  } >&3
}
__ysh_current=${COMP_WORDS[-1]}
[[ $__ysh_current == [:=] ]] && __ysh_current=
__ysh_ask "${COMP_WORDS[0]}" "$__ysh_current" "${COMP_WORDS[-2]}"
