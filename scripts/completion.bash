# Bash completion for weir, generated from the output of --help.
# shellcheck shell=bash

_weir() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices
    if ((COMP_CWORD == 1)); then
        choices="--help --version $("$1" --help | awk '/^Commands:/, /^$/ { if (/^  /) print $1 }')"
    elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -nE 's/^  (-., )?(--[a-z0-9-]+).*/\2/p')
    elif [[ $before == -i || $before == --interface ]]; then
        choices=$(command ls /sys/class/net)
    elif [[ $before == --by ]]; then
        choices=$("$1" query 2>&1 | sed 's/.*the keys are //; s/,\| and\|N//g')
        [[ $word == *,* ]] && choices=$(for key in $choices; do echo "${word%,*},$key"; done)
    elif [[ $before == synth ]]; then
        choices=$("$1" synth --help | awk '/^Scenarios:/, /^$/ { if (/^  [a-z]/) print $1 }')
    elif [[ $before == incident ]]; then
        choices=$("$1" incident --help | awk '/^Controls:/, /^$/ { if (/^  [a-z]/) print $1 }')
    elif [[ ${COMP_WORDS[1]} == incident && $before =~ ^(ack|(un)?silence|(un)?block)$ ]]; then
        choices=$("$1" incident list 2>/dev/null | grep -oE '^[0-9a-f]{16}')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _weir weir
