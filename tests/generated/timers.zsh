_mtimer_timers() {
    local -a names expl
    names=(${(f)"$(mtimer timerfind --names 2>/dev/null)"})
    _wanted timers expl timer compadd -a names
}

_mtimer_properties() {
    local -a expl
    _wanted properties expl property compadd @ALL@
}

_mtimer_pairs() {
    local -a names expl
    if [[ $PREFIX == *=* ]]; then
        _wanted values expl value compadd @CHOICES@
        return
    fi
    if [[ $curcontext == *-set:* ]]; then
        names=(@WRITABLE@)
    else
        names=(@ALL@)
    fi
    _wanted properties expl property compadd -S = -a names
}

_mtimer() {
    local dashes=${words[(i)--]}
    if (( dashes < CURRENT )); then
        shift $dashes words
        (( CURRENT -= dashes ))
        _normal
    elif [[ $words[2] == (-*|watch|create) && $PREFIX == [^-]* ]] && (( CURRENT > 2 )); then
        # The command needs no "--" here, so the word may be one of its own.
        _mtimer_generated "$@"
        (( compstate[nmatches] )) || _files
    else
        _mtimer_generated "$@"
    fi
}
