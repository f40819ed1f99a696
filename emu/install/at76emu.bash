# shellcheck shell=bash
# Bash completion for at76emu. It asks the program, so it knows every command, option and name.

_at76emu_words() {
    local program=$1 command=$2 current=$3 previous=$4
    case $previous in
    --scene) "$program" --headless --scene '?' 2>&1 | sed 's/.* are //; s/,//g' ;;
    --set) "$program" settings | awk -F '[][ ]' '/^\[/ { s = $2 } /^[a-z]/ { print s "." $1 "=" }' ;;
    --*) "$program" "$command" --help | sed -n "s/^  $previous \([a-z]*|[a-z|]*\) .*/\1/p" | tr '|' ' ' ;;&
    *)
        if [[ $current == -* ]]; then
            "$program" "$command" --help | grep -o '^  --[a-z0-9-]*'
        elif [ "$COMP_CWORD" -eq 1 ]; then
            "$program" --help | sed -n '/^Other commands/,$s/^  \([a-z]*\).*/\1/p'
            "$program" --headless '?' 2>&1 | sed 's/.* is /run /; s/,//g'
        fi
        ;;
    esac
}

_at76emu() {
    local command=run
    [[ $COMP_CWORD -eq 1 || ! ${COMP_WORDS[1]} =~ ^[a-z]+$ ]] || command=${COMP_WORDS[1]}
    mapfile -t COMPREPLY < <(compgen -W "$(_at76emu_words "$1" "$command" "$2" "$3" | tr " " "\n" | sort -u)" -- "$2")
    [[ ${COMPREPLY[0]:-} != *= ]] || compopt -o nospace 2>/dev/null
    return 0
}

complete -o default -F _at76emu at76emu
