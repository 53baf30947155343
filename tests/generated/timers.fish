# Replaces the function above, which gives up when a flag's value is being completed.
function __fish_mtimer_needs_command
    set -l words (commandline -opc)
    contains -- -- $words; and return 1
    set -q words[2]; and string match -rv -- '^-' $words[2]; or return 0
    return 1
end

function __fish_mtimer_command
    set -l words (commandline -opc) (commandline -ct)
    set -e words[1..(contains -i -- -- $words)]
    complete -C "$words"
end

# After a flag, watch or create, the command needs no "--", so a word may be one of its own.
function __fish_mtimer_may_be_command
    set -l words (commandline -opc)
    contains -- -- $words; and return 1
    string match -qr -- '^(-.*|watch|create)$' "$words[2]"; and string match -qr -- '^[^-]' (commandline -ct)
end

# Succeeds if the verb is among the arguments after the first, which is a pattern for the number
# of operands that stand before the cursor.
function __fish_mtimer_operand
    set -l words (commandline -opc)
    contains -- -- $words; and return 1
    set words (string match -v -- '-*' $words)
    contains -- "$words[2]" $argv[2..]; and string match -qr -- "^($argv[1])\$" (math (count $words) - 2)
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
complete -c mtimer -f -n 'not contains -- -- (commandline -opc)'
complete -c mtimer -f -n 'contains -- -- (commandline -opc)' -a '(__fish_mtimer_command)'
complete -c mtimer -F -n __fish_mtimer_may_be_command
