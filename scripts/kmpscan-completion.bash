# shellcheck shell=bash
# Bash completion for kmpscan. It reads the program's help, so it knows what that version takes.
# Where nothing is offered, bash completes file names.

# _kmpscan_options PROGRAM COMMAND
_kmpscan_options() {
    "$1" "$2" --help 2>/dev/null | sed -nE 's/^  (-[A-Za-z]|  ),? +(--[a-z0-9-]+).*/\1 \2/p'
}

# _kmpscan_keywords PROGRAM COMMAND OPTION; the help has "a|b|c", or "A,B,C any of a, b and c (".
_kmpscan_keywords() {
    local help
    help=$("$1" "$2" --help 2>/dev/null | tr -s ' \n' ' ')
    if [[ $help =~ \ "$3"\ ([a-z0-9]+(\|[a-z0-9]+)+) ]]; then
        echo "${BASH_REMATCH[1]//|/ }"
    elif [[ $help =~ \ "$3"\ [A-Z,]+\ any\ of\ ([a-z, ]+)\ and\ ([a-z]+) ]]; then
        echo "${BASH_REMATCH[1]//,/} ${BASH_REMATCH[2]}"
    fi
}

_kmpscan() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices listed=
    local program=${COMP_WORDS[0]/#\~/$HOME}
    # Bash splits --option=value into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    if [[ $previous == --* && $word == *,* ]]; then
        listed=${word%,*},
        word=${word##*,}
    fi
    if ((COMP_CWORD == 1)) && [[ $word == -* ]]; then
        choices='--help --version'
    elif ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
        choices="help $("$program" --help 2>/dev/null | sed -nE 's/^  ([a-z]+)  +[A-Z].*/\1/p')"
    elif [[ $word == -* ]]; then
        choices=$(_kmpscan_options "$program" "${COMP_WORDS[1]}")
    elif [[ $previous == --* ]]; then
        choices=$(_kmpscan_keywords "$program" "${COMP_WORDS[1]}" "$previous")
    fi
    mapfile -t COMPREPLY < <(compgen -P "$listed" -W "${choices-}" -- "$word")
}

complete -o default -F _kmpscan kmpscan
