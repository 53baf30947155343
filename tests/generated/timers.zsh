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
    # The number of words between mtimer and the timer's command.
    local position=$(mtimer __command-position "${(@Q)words[2,CURRENT-1]}" 2>/dev/null)
    if [[ -n $position && ($position -lt CURRENT-2 || $PREFIX != -*) ]]; then
        shift $((position + 1)) words
        (( CURRENT -= position + 1 ))
        _normal
    else
        if [[ $words[2] == (every|in|at|cron) ]]; then
            # The words of a schedule would end the completion of flags.
            while (( CURRENT > 3 )) && [[ $words[3] != -* ]]; do
                words[3]=()
                (( CURRENT-- ))
            done
        fi
        _mtimer_generated "$@"
    fi
}
