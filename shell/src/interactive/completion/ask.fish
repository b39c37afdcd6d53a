# Prints fish's choices for the last of the words in $argv, if it has rules for the first.
# fish runs without its start-up files, which are what would set these paths.
set -l homes $XDG_DATA_HOME ~/.local/share
set -l vendors $homes[1] (string split -n : -- "$XDG_DATA_DIRS") /usr/local/share /usr/share
set -g fish_function_path {$__fish_config_dir,$__fish_sysconf_dir}/functions $vendors/fish/vendor_functions.d $fish_function_path
set -g fish_complete_path {$__fish_config_dir,$__fish_sysconf_dir}/completions $vendors/fish/vendor_completions.d $__fish_data_dir/completions

set -l words (string escape -- $argv[1..-2]) (string escape -n -- $argv[-1] | string replace -r "^''\$" '')
set -l choices (complete -C "$words")
complete -c $argv[1] | string length -q; and printf '%s\n' $choices
