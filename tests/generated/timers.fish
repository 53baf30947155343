# Prints the timer's command up to the cursor, a word to a line. Fails if it hasn't begun.
function __fish_mtimer_command_words
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l position (mtimer __command-position $words[2..] 2>/dev/null); or return 1
    set -e words[1..(math $position + 1)]
    set -q words[1]; or not string match -q -- '-*' "$current"; or return 1
    string escape -- $words
    printf '%s\n' "$current"
end

function __fish_mtimer_in_command
    __fish_mtimer_command_words >/dev/null
end

function __fish_mtimer_command
    complete -C (string join -- ' ' (__fish_mtimer_command_words))
end

# These two replace the functions above, which know of no command, and give up at a flag's value.
function __fish_mtimer_needs_command
    set -l words (commandline -opc)
    __fish_mtimer_in_command; and return 1
    not set -q words[2]; or string match -q -- '-*' $words[2]
end

function __fish_mtimer_using_subcommand
    set -l words (commandline -opc)
    contains -- "$words[2]" $argv; and not __fish_mtimer_in_command
end

# Succeeds if the verb is among the arguments after the first, which is a pattern for the number
# of operands that stand before the cursor.
function __fish_mtimer_operand
    set -l words (commandline -opc)
    set words (string match -v -- '-*' $words)
    contains -- "$words[2]" $argv[2..]
    and string match -qr -- "^($argv[1])\$" (math (count $words) - 2)
    and not __fish_mtimer_in_command
end

function __fish_mtimer_pairs
    if string match -q -- '*=*' (commandline -ct)
        printf '%s\n' @CHOICES@
    else
        printf '%s=\n' $argv
    end
end

set -l all @ALL@
set -l writable @WRITABLE@
set -l timers '(mtimer timerfind --names 2>/dev/null)'
complete -c mtimer -f -n '__fish_mtimer_operand ".*" @SOME_TIMERS@' -a $timers
complete -c mtimer -f -n '__fish_mtimer_operand 0 @ONE_TIMER@' -a $timers
complete -c mtimer -f -n '__fish_mtimer_operand "[1-9].*" startat' -a $timers
complete -c mtimer -f -n '__fish_mtimer_operand "[1-9].*" get' -a "$all"
complete -c mtimer -f -n '__fish_mtimer_operand "[1-9].*" set' -a "(__fish_mtimer_pairs $writable)"
complete -c mtimer -f -n '__fish_mtimer_operand ".*" @FINDERS@' -a "(__fish_mtimer_pairs $all)"
complete -c mtimer -f -n '__fish_mtimer_operand 0 completions' -a 'bash zsh fish'
complete -c mtimer -f
complete -c mtimer -n __fish_mtimer_in_command -a '(__fish_mtimer_command)'
complete -c mtimer -F -n '__fish_mtimer_using_subcommand crontab'
