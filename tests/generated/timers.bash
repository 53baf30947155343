# The word up to the cursor, as typed: bash splits COMP_WORDS at ":" and "=".
_mtimer_typed() {
    local line=${COMP_LINE:0:COMP_POINT} quote= char index
    [[ $line ]] || line=$current
    word=
    for ((index = 0; index < ${#line}; index++)); do
        char=${line:index:1}
        case $quote$char in
            \\ | \"\\) index=$((index + 1)) word+=${line:index:1} ;;
            \' | \") quote=$char kept=${#word} ;;
            \'\' | \"\") quote= kept=$split ;;
            [[:blank:]]) word= kept=0 split=0 ;;
            [:=])
                word+=$char
                [[ $COMP_WORDBREAKS == *"$char"* ]] && split=${#word} kept=$split
                ;;
            *) word+=$char ;;
        esac
    done
    open=$quote
}

# Readline only replaces what follows an open quote, or the last ":" or "=".
_mtimer_timers() {
    local name word open kept=0 split=0
    _mtimer_typed
    while IFS= read -r name; do
        [[ $name == "$word"* ]] || continue
        name=${name:kept}
        case $open in
            \') name=${name//\'/\'\\\'\'} ;;
            \") name=$(printf '%s' "$name" | sed 's/["$`\\]/\\&/g; s/!/"\\!"/g') ;;
            *) [[ $name ]] && printf -v name %q "$name" ;;
        esac
        COMPREPLY+=("$name")
    done < <("${COMP_WORDS[0]/#\~/$HOME}" timerfind --names 2>/dev/null)
}

# Readline splits words at "=", so only what follows one is replaced.
_mtimer_pairs() {
    local word=$current choice
    [[ $current == = ]] && word=$previous=
    [[ $previous == = ]] && word=${COMP_WORDS[COMP_CWORD - 2]}=$current
    if [[ $word == *=* ]]; then
        for choice in @CHOICES@; do
            [[ $choice == "$word"* ]] && COMPREPLY+=("${choice#*=}")
        done
    else
        mapfile -t COMPREPLY < <(compgen -S = -W "$1" -- "$word")
        compopt -o nospace 2>/dev/null
    fi
}

# Sets "offset" to the index in COMP_WORDS at which the timer's command begins. Fails if that is
# after the cursor.
_mtimer_find_command() {
    local rest=$COMP_LINE index piece position
    local -a whole=() starts=()
    # Readline has split words such as 14:30, which mtimer has to see whole.
    for ((index = 1; index <= COMP_CWORD; index++)); do
        rest=${rest#*"${COMP_WORDS[index - 1]}"}
        piece=${COMP_WORDS[index]//[\'\"]/}
        if [[ $index -gt 1 && $rest == [^[:blank:]]* ]]; then
            whole[${#whole[@]} - 1]+=$piece
        else
            whole+=("$piece") starts+=("$index")
        fi
    done
    index=$((${#whole[@]} - 1))
    position=$("${COMP_WORDS[0]/#\~/$HOME}" __command-position "${whole[@]:0:index}" 2>/dev/null) || return
    [[ $position == "$index" && ${whole[index]} == -* ]] && return 1
    offset=${starts[position]}
}

# Hands the rest of the line to bash-completion, as is done for sudo.
_mtimer_command() {
    if declare -F _comp_command_offset >/dev/null; then
        _comp_command_offset "$offset"
    elif declare -F _command_offset >/dev/null; then
        _command_offset "$offset"
    elif ((offset == COMP_CWORD)); then
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -c -- "$current")
    fi
}

_mtimer() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} index operands=0
    local all="@ALL@"
    local writable="@WRITABLE@"
    local offset
    COMPREPLY=()
    if _mtimer_find_command; then
        _mtimer_command
        return 0
    fi
    for ((index = 1; index < COMP_CWORD; index++)); do
        case ${COMP_WORDS[index]} in
            --) return 0 ;;
            -* | [:=]) ;;
            *) [[ ${COMP_WORDS[index - 1]} == [:=] ]] || operands=$((operands + 1)) ;;
        esac
    done
    # The rest of a word that has been split is no new operand.
    [[ $operands -gt 1 && ($current == [:=] || $previous == [:=]) && ${COMP_LINE:0:COMP_POINT} != *' ' ]] &&
        operands=$((operands - 1))
    if [[ $current == -* || " @VALUE_FLAGS@ " == *" $previous "* ]]; then
        operands=0
    fi
    # The verbs are told apart by what they take.
    local verb=${COMP_WORDS[1]}
    [[ " @SOME_TIMERS@ " == *" $verb "* ]] && verb=names
    [[ " @ONE_TIMER@ " == *" $verb "* && $operands == 1 ]] && verb=names
    [[ " @FINDERS@ " == *" $verb "* ]] && verb=find
    [[ $verb == startat && $operands -gt 1 && $previous != -* ]] && verb=names
    case $verb:$operands in
        *:0) _mtimer_generated mtimer "$current" "$previous" ;;
        names:*)
            compopt +o default +o bashdefault 2>/dev/null
            _mtimer_timers
            ;;
        get:*) mapfile -t COMPREPLY < <(compgen -W "$all" -- "$current") ;;
        set:*) _mtimer_pairs "$writable" ;;
        find:*) _mtimer_pairs "$all" ;;
        *) _mtimer_generated mtimer "$current" "$previous" ;;
    esac
    return 0
}
