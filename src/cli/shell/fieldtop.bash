# Completion of fieldtop(1) for bash. The program itself knows the words.

_fieldtop() {
    local line=${COMP_LINE:0:COMP_POINT} words offer
    # Bash parts words at = and :, so the line is parted anew. Without -r, "200\ Hz" stays one.
    read -a words <<<"$line"
    [[ $line == *[!\\][[:space:]] ]] && words+=("")
    local typed=${words[-1]}
    local kept=${typed%"${typed##*[=:]}"}

    COMPREPLY=()
    while IFS= read -r offer; do
        if [[ $offer == :files ]]; then
            compopt -o default 2>/dev/null
        else
            [[ $offer == *[=:@] ]] && compopt -o nospace 2>/dev/null
            printf -v offer %q "${offer#"$kept"}"
            COMPREPLY+=("$offer")
        fi
    done < <("$1" --complete "${words[@]:1}" 2>/dev/null)
}

complete -F _fieldtop fieldtop
