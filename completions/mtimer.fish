# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_mtimer_global_optspecs
    string join \n every= p/period= m/mode= b/busy= n/tasks= d/start-delay= for= jitter= align start-at= stop-at= cron= tz= run-now catch-up timer-fcn= start-fcn= stop-fcn= error-fcn= success-fcn= shell= e/env= C/directory= user= keep-going fail-fast timeout= callback-timeout= retries= retry-delay= until-success grace= drain max-age= name= tag= user-data= object-visibility= rm log= capture quiet-success o/output= timestamp= v/verbose q/quiet detach replace json dry-run= from= h/help V/version
end

function __fish_mtimer_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_mtimer_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_mtimer_using_subcommand
    set -l cmd (__fish_mtimer_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c mtimer -n "__fish_mtimer_needs_command" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_needs_command" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_needs_command" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_needs_command" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_needs_command" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_needs_command" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_needs_command" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l dry-run -d 'Print the next N firing times (5), and run nothing' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_needs_command" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_needs_command" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_needs_command" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_needs_command" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_needs_command" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_needs_command" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_needs_command" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_needs_command" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_needs_command" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_needs_command" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_needs_command" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_needs_command" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_needs_command" -l detach -d 'Run in the background, and print the name'
complete -c mtimer -n "__fish_mtimer_needs_command" -l replace -d 'With --detach: take the place of the stored timer of that name'
complete -c mtimer -n "__fish_mtimer_needs_command" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_needs_command" -s V -l version -d 'Print version'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "watch" -d 'Show a command\'s output on the whole screen, and keep it up to date'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "create" -d 'Make a stopped timer and print its name'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "start" -d 'Start timers in the background; return once StartFcn has run'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "startat" -d 'Start a new timer, or named ones, with the first run at WHEN'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "stop" -d 'Stop timers, letting a run finish; return after StopFcn'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "restart" -d 'Stop timers, and start them again'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "trigger" -d 'Make one extra run now, without moving the schedule'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "run" -d 'Make one extra run now, without moving the schedule'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "pause" -d 'Let timers\' ticks pass, for a while or until \'resume\''
complete -c mtimer -n "__fish_mtimer_needs_command" -a "resume" -d 'End a pause, or continue the timers that a reboot or a signal has cut short'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "enable" -d 'Put timers under systemd, now and at every boot'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "disable" -d 'Take timers out of systemd, and leave them running or stopped'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "wait" -d 'Wait until timers have stopped, and exit with their status'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "get" -d 'Print a timer\'s properties'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "set" -d 'Change a timer\'s properties, all or none'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "delete" -d 'Stop timers, and remove them with all that they stored'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "rm" -d 'Stop timers, and remove them with all that they stored'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "isvalid" -d 'Exit 0 if the timer exists, and 1 if not'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "timerfind" -d 'List the visible timers'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "list" -d 'List the visible timers'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "ls" -d 'List the visible timers'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "ps" -d 'List the visible timers'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "timerfindall" -d 'List all timers, the hidden ones too'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "status" -d 'Show which timers are well, and why others are not; exit 1 if any is not'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "history" -d 'List the runs, with their results, and why others did not happen'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "next" -d 'List the runs that are to come, soonest first'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "logs" -d 'Print the output that a timer has kept'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "report" -d 'Show counts, percentiles and a timeline from timers\' events'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "crontab" -d 'Run the jobs of crontab files, each as a timer, until a signal stops them'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "completions" -d 'Print the completion script for a shell'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "man" -d 'Print the manual page; read it with \'mtimer man | man -l -\''
complete -c mtimer -n "__fish_mtimer_needs_command" -a "every" -d 'Run a command on a schedule that is given in words'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "in" -d 'Run a command on a schedule that is given in words'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "at" -d 'Run a command on a schedule that is given in words'
complete -c mtimer -n "__fish_mtimer_needs_command" -a "cron" -d 'Run a command on a schedule that is given in words'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s n -l interval -d 'Time from one run\'s end to the next start: 2s, or WATCH_INTERVAL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s d -l differences -d 'Highlight what changed since the last run, or since the first' -r -f -a "permanent\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s q -l equexit -d 'Exit when the output has stayed the same for N more runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s s -l shotsdir -d 'Where the key s saves the output' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s p -l precise -d 'Count the interval from start to start'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s g -l chgexit -d 'Exit when the output changes'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s e -l errexit -d 'Stop at a failure, and exit with its status after a key'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s b -l beep -d 'Beep at a failure'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s t -l no-title -d 'Show no header'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s w -l no-wrap -d 'Cut long lines, rather than wrap them'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s x -l exec -d 'Run the words as they are, with no shell'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s c -l color -d 'Show the output\'s colours, even under NO_COLOR'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s C -l no-color -d 'Drop the output\'s colours'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l pty -d 'Give the command a terminal, for colour or \'docker exec -it\''
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s r -l no-rerun -d 'Change nothing: a resize never runs the command here'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s v -l version -d 'Print version'
complete -c mtimer -n "__fish_mtimer_using_subcommand watch" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -l replace -d 'Take the place of the stored timer of that name, once its run has ended'
complete -c mtimer -n "__fish_mtimer_using_subcommand create" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand start" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l dry-run -d 'Print the next N firing times (5), and run nothing' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l detach -d 'Run in the background, and print the name'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l replace -d 'With --detach: take the place of the stored timer of that name'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_using_subcommand startat" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand stop" -l all -d 'Every visible timer'
complete -c mtimer -n "__fish_mtimer_using_subcommand stop" -l kill -d 'Send the running command SIGTERM, and SIGKILL after its grace'
complete -c mtimer -n "__fish_mtimer_using_subcommand stop" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand restart" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand trigger" -l wait -d 'Wait for that run, and exit with its status'
complete -c mtimer -n "__fish_mtimer_using_subcommand trigger" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand run" -l wait -d 'Wait for that run, and exit with its status'
complete -c mtimer -n "__fish_mtimer_using_subcommand run" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand pause" -l for -d 'End the pause after this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand pause" -l until -d 'End the pause at this time' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand pause" -l all -d 'Every visible timer'
complete -c mtimer -n "__fish_mtimer_using_subcommand pause" -l wait -d 'Return once the runs that are going have ended'
complete -c mtimer -n "__fish_mtimer_using_subcommand pause" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand resume" -l all -d 'Every visible timer. With neither this nor a name, pauses go on'
complete -c mtimer -n "__fish_mtimer_using_subcommand resume" -l foreground -d 'Run the one timer in this process, for a service manager'
complete -c mtimer -n "__fish_mtimer_using_subcommand resume" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand enable" -l print -d 'Only show the unit'
complete -c mtimer -n "__fish_mtimer_using_subcommand enable" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand disable" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand wait" -l timeout -d 'Give up after this long, with status 124' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand wait" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand get" -l json -d 'Print a JSON object'
complete -c mtimer -n "__fish_mtimer_using_subcommand get" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand set" -l json -d 'Restore what \'get --json\' printed, from standard input'
complete -c mtimer -n "__fish_mtimer_using_subcommand set" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand delete" -l all -d 'Every visible timer'
complete -c mtimer -n "__fish_mtimer_using_subcommand delete" -l kill -d 'Send the running command SIGTERM, and SIGKILL after its grace'
complete -c mtimer -n "__fish_mtimer_using_subcommand delete" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand rm" -l all -d 'Every visible timer'
complete -c mtimer -n "__fish_mtimer_using_subcommand rm" -l kill -d 'Send the running command SIGTERM, and SIGKILL after its grace'
complete -c mtimer -n "__fish_mtimer_using_subcommand rm" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand isvalid" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand timerfind" -l names -d 'Print only the names, one a line'
complete -c mtimer -n "__fish_mtimer_using_subcommand timerfind" -l json -d 'Print a JSON array, with every property'
complete -c mtimer -n "__fish_mtimer_using_subcommand timerfind" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand list" -l names -d 'Print only the names, one a line'
complete -c mtimer -n "__fish_mtimer_using_subcommand list" -l json -d 'Print a JSON array, with every property'
complete -c mtimer -n "__fish_mtimer_using_subcommand list" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand ls" -l names -d 'Print only the names, one a line'
complete -c mtimer -n "__fish_mtimer_using_subcommand ls" -l json -d 'Print a JSON array, with every property'
complete -c mtimer -n "__fish_mtimer_using_subcommand ls" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand ps" -l names -d 'Print only the names, one a line'
complete -c mtimer -n "__fish_mtimer_using_subcommand ps" -l json -d 'Print a JSON array, with every property'
complete -c mtimer -n "__fish_mtimer_using_subcommand ps" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand timerfindall" -l names -d 'Print only the names, one a line'
complete -c mtimer -n "__fish_mtimer_using_subcommand timerfindall" -l json -d 'Print a JSON array, with every property'
complete -c mtimer -n "__fish_mtimer_using_subcommand timerfindall" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand status" -l json -d 'Print the figures as a JSON array'
complete -c mtimer -n "__fish_mtimer_using_subcommand status" -l prometheus -d 'Print them in Prometheus\'s text format, and exit 0 whatever the health'
complete -c mtimer -n "__fish_mtimer_using_subcommand status" -l watch -d 'Show it on the whole screen, and bring it up to date each second'
complete -c mtimer -n "__fish_mtimer_using_subcommand status" -l alive -d 'Exit 1 only if a restart could help, for a container\'s health check'
complete -c mtimer -n "__fish_mtimer_using_subcommand status" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -l file -d 'Read a file of --log or --json (- for standard input). May repeat' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -s n -l tail -d 'Only the last N rows: 20, or with --since all' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -l since -d 'Only what came since WHEN, or since that long ago: 14:30, 10min' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -l until -d 'Only what came until WHEN, or until that long ago' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -l failed -d 'Only the rows that mean work was not done'
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -l json -d 'Print a JSON array'
complete -c mtimer -n "__fish_mtimer_using_subcommand history" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand next" -s n -d 'List the next N runs, and not one for each timer' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand next" -l until -d 'List every run until WHEN, or for that long from now: 6am, 12h' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand next" -l json -d 'Print a JSON array'
complete -c mtimer -n "__fish_mtimer_using_subcommand next" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -s n -l tail -d 'Print only the last N lines' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -l since -d 'Only what came since WHEN, or since that long ago: 14:30, 10min' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -l run -d 'Print only one run: -3 for the third-last, or the one that began nearest to WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -l until -d 'Only what came until WHEN, or until that long ago' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -s f -l follow -d 'Go on printing until the timer stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -s t -l timestamps -d 'Put its time before each line'
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -l last -d 'Print only the latest run'
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -l failed -d 'Print only the latest failure: the last row of \'history --failed\''
complete -c mtimer -n "__fish_mtimer_using_subcommand logs" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand report" -l file -d 'Read a file of --log or --json (- for standard input). May repeat' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand report" -l json -d 'Print the figures as JSON'
complete -c mtimer -n "__fish_mtimer_using_subcommand report" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l percent -d 'What a bare % is: literal, or as in cron the start of standard input' -r -f -a "cron\t''
literal\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l system -d 'Each job has a user before its command'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l no-prefix -d 'Pass output on as it is, without the job\'s name before each line'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l detach -d 'Run in the background, as a timer called crontab or as --name says'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l dry-run -d 'Check the files, and list each job with its name and next firing'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand crontab" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand completions" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand man" -s h -l help -d 'Print help'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l dry-run -d 'Print the next N firing times (5), and run nothing' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l detach -d 'Run in the background, and print the name'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l replace -d 'With --detach: take the place of the stored timer of that name'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_using_subcommand every" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l dry-run -d 'Print the next N firing times (5), and run nothing' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l detach -d 'Run in the background, and print the name'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l replace -d 'With --detach: take the place of the stored timer of that name'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_using_subcommand in" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l dry-run -d 'Print the next N firing times (5), and run nothing' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l detach -d 'Run in the background, and print the name'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l replace -d 'With --detach: take the place of the stored timer of that name'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_using_subcommand at" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l every -d 'Short for --period D --mode fixedRate' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s p -l period -d 'Time between runs, at least 1ms, or a rate: 10Hz' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s m -l mode -d 'singleShot, fixedRate, fixedDelay or fixedSpacing' -r -f -a "singleShot\t''
fixedRate\t''
fixedDelay\t''
fixedSpacing\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s b -l busy -d 'When runs overrun: drop, error, queue or skip' -r -f -a "drop\t''
error\t''
queue\t''
skip\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s n -l tasks -d 'Stop after this many runs' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s d -l start-delay -d 'Wait this long before the first run' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l for -d 'Start no run once this long has passed since StartFcn, or since --start-at' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l jitter -d 'Shift every firing by one offset below this, the same each time for this host and name' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l start-at -d 'First run at 14:30, tomorrow 9am, 2031-05-17, ...' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l stop-at -d 'Start no run from this time on' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l cron -d 'Fire by a cron expression, such as \'30 2 * * *\'' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l tz -d 'Read and print times in this IANA zone, not the local one' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l timer-fcn -d 'Shell text for each run, instead of words after --' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l start-fcn -d 'Shell text to run first' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l stop-fcn -d 'Shell text to run last, however the timer stops' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l error-fcn -d 'Shell text to run after a failure' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l success-fcn -d 'Shell text to run after each run that succeeds' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l shell -d 'Run shell text with PROGRAM -c, not /bin/sh -c' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s e -l env -d 'Set a variable for the callbacks, and store it. May repeat' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s C -l directory -d 'Run the callbacks in DIR, not where the timer is created' -r -f -a "(__fish_complete_directories)"
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l user -d 'For root: run the callbacks as this user' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l timeout -d 'End a run that takes longer, with its descendants' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l callback-timeout -d 'The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l retries -d 'Try a failed run again, up to this many times' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l retry-delay -d 'Wait this long before the first retry, and twice as long each time after' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l grace -d 'Time that a signalled command has before SIGKILL' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l max-age -d 'Have status call the timer overdue once no run has succeeded for this long' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l name -d 'Name the timer. A second timer of that name exits 75' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l tag -d 'A label to find the timer by, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l user-data -d 'Text for the callbacks to read and change, up to 64 KiB' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l object-visibility -d 'Whether ps and --all see the timer' -r -f -a "on\t''
off\t''"
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l log -d 'Append every event to FILE, as JSON Lines' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s o -l output -d 'Append the command\'s standard output to FILE' -r -F
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l timestamp -d 'Put the run\'s due time and SEP (a space) before each line of its standard output' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l dry-run -d 'Print the next N firing times (5), and run nothing' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l from -d 'With --dry-run: as if it were now WHEN' -r -f
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l align -d 'With fixedRate: begin at a whole multiple of the period since midnight'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l run-now -d 'With --cron: one extra run at the start'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l catch-up -d 'With --cron and --name: one run at the start if a firing was missed'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l keep-going -d 'Carry on after a failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l fail-fast -d 'With --cron: stop at the first failed run'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l until-success -d 'Stop at the first run that succeeds. Failures until then are not errors'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l drain -d 'On SIGTERM and SIGHUP, let the running command finish'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l rm -d 'Delete a background timer when it stops'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l capture -d 'Keep output and events for logs, status and report, as a background timer does'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l quiet-success -d 'Show a run\'s output only if the run fails'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s v -l verbose -d 'Tell every event on standard error'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s q -l quiet -d 'Print errors only: no warnings and no status line'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l detach -d 'Run in the background, and print the name'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l replace -d 'With --detach: take the place of the stored timer of that name'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -l json -d 'Write events, output and messages to standard output, all as JSON Lines'
complete -c mtimer -n "__fish_mtimer_using_subcommand cron" -s h -l help -d 'Print help (see more with \'--help\')'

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
        printf '%s\n' ObjectVisibility=on ObjectVisibility=off AutoDelete=on AutoDelete=off Running=on Running=off ExecutionMode=singleShot ExecutionMode=fixedRate ExecutionMode=fixedDelay ExecutionMode=fixedSpacing BusyMode=drop BusyMode=error BusyMode=queue BusyMode=skip Align=on Align=off RunNow=on RunNow=off CatchUp=on CatchUp=off KeepGoing=on KeepGoing=off FailFast=on FailFast=off UntilSuccess=on UntilSuccess=off Drain=on Drain=off Capture=on Capture=off QuietSuccess=on QuietSuccess=off Verbose=on Verbose=off Quiet=on Quiet=off
    else
        printf '%s=\n' $argv
    end
end

set -l all Name Tag UserData ObjectVisibility AutoDelete Type Running Period ExecutionMode BusyMode TasksToExecute StartDelay For Jitter Align StartAt StopAt Cron TimeZone RunNow CatchUp TimerFcn StartFcn StopFcn ErrorFcn SuccessFcn Shell Env Directory User KeepGoing FailFast Timeout CallbackTimeout Retries RetryDelay UntilSuccess Grace Drain Log Capture QuietSuccess Output Timestamp Verbose Quiet TasksExecuted TasksFailed TasksDropped InstantPeriod AveragePeriod NextRun LastRun LastExitCode LastSuccess LastFailure LastError Pid ExitCode StopReason Paused PausedUntil MaxAge
set -l writable Name Tag UserData ObjectVisibility AutoDelete Period ExecutionMode BusyMode TasksToExecute StartDelay For Jitter Align StartAt StopAt Cron TimeZone RunNow CatchUp TimerFcn StartFcn StopFcn ErrorFcn SuccessFcn Shell Env Directory User KeepGoing FailFast Timeout CallbackTimeout Retries RetryDelay UntilSuccess Grace Drain Log Capture QuietSuccess Output Timestamp Verbose Quiet MaxAge
set -l timers '(mtimer timerfind --names 2>/dev/null)'
complete -c mtimer -f -n '__fish_mtimer_operand ".*" start stop restart pause resume enable disable wait delete rm status history next report' -a $timers
complete -c mtimer -f -n '__fish_mtimer_operand 0 trigger run get set isvalid logs' -a $timers
complete -c mtimer -f -n '__fish_mtimer_operand "[1-9].*" startat' -a $timers
complete -c mtimer -f -n '__fish_mtimer_operand "[1-9].*" get' -a "$all"
complete -c mtimer -f -n '__fish_mtimer_operand "[1-9].*" set' -a "(__fish_mtimer_pairs $writable)"
complete -c mtimer -f -n '__fish_mtimer_operand ".*" timerfind list ls ps timerfindall' -a "(__fish_mtimer_pairs $all)"
complete -c mtimer -f -n '__fish_mtimer_operand 0 completions' -a 'bash zsh fish'
complete -c mtimer -f
complete -c mtimer -n __fish_mtimer_in_command -a '(__fish_mtimer_command)'
complete -c mtimer -F -n '__fish_mtimer_using_subcommand crontab'
