#!/usr/bin/env bash
# Runs one background timer through failures, timeouts and control requests, and checks that
# nothing grows and that no tick goes missing.
#
# Usage: benches/soak.sh [RUNS]     MTIMER names a binary other than the release build.
set -euo pipefail

runs=${1:-300000}
source "$(dirname "$0")/soak-setup.sh"

# glibc keeps a few freed blocks of each size for each thread. That cache takes minutes to fill, and
# would pass for a leak, so it is turned off.
export GLIBC_TUNABLES=glibc.malloc.tcache_count=0

# shellcheck disable=SC2016
"$MTIMER" --detach --name soak --every 2ms --tasks "$runs" --keep-going --timeout 100ms --grace 10ms \
    --tz UTC --log log --error-fcn : --timer-fcn '
    echo "run $MTIMER_TASKS_EXECUTED was due at $MTIMER_SCHEDULED, with the tag $MTIMER_TAG"
    case $MTIMER_TASKS_EXECUTED in
        *000) trap "" TERM; sleep 60 | sleep 60 ;;
        *500) sleep 60 ;;
        *77) kill -USR1 $$ ;;
        *3) exit 3 ;;
    esac' >/dev/null
pid=$("$MTIMER" get soak Pid)

# Prints resident KiB, threads, descriptors and zombie children.
sample() {
    local fds=("/proc/$pid/fd"/*)
    echo "$(awk '/^(VmRSS|Threads)/ { printf "%s ", $2 }' "/proc/$pid/status")${#fds[@]}" \
        "$(ps -o stat= --ppid "$pid" | grep -c Z)"
}

requests=0
while [[ $("$MTIMER" get soak Running) == on ]]; do
    "$MTIMER" set soak "Tag=$requests" "UserData=$(printf "%0$((RANDOM % 2000))d" 0)"
    "$MTIMER" timerfind >/dev/null
    requests=$((requests + 3))
    line=$(sample 2>/dev/null) && [[ $line == *' '*' '*' '* ]] && echo "$line" >>samples
    sleep 0.2
done

# A descriptor or a zombie is in flight now and then, so each figure is the least of a stretch.
awk -v requests="$requests" '
    { for (column = 1; column <= 4; column++) value[NR, column] = $column }
    function least(column, from, to,    row, result) {
        result = value[from, column]
        for (row = from; row <= to; row++) if (value[row, column] < result) result = value[row, column]
        return result
    }
    END {
        split("resident KiB,threads,descriptors,zombies", name, ",")
        split("256,0,0,0", allowed, ",")
        tenth = int(NR / 10)
        print requests, "control requests"
        for (column = 1; column <= 4; column++) {
            early = least(column, tenth + 1, 2 * tenth); late = least(column, NR - tenth, NR - 1)
            print name[column] ":", early, "early,", late, "late"
            if (late > early + allowed[column] || (column == 4 && late > 0)) failed = 1
        }
        exit failed
    }' samples

# Every tick of the grid up to the last run must have been run or dropped.
awk -F'"' -v runs="$runs" '
    function field(name,    position) {
        for (position = 1; position < NF; position++)
            if ($position == name && $(position + 1) ~ /^:/) return $(position + 1) == ":" ? $(position + 2) : substr($(position + 1), 2) + 0
    }
    function seconds(time) { return substr(time, 12, 2) * 3600 + substr(time, 15, 2) * 60 + substr(time, 18, 9) }
    { event = field("event") }
    event == "run" { last = seconds(field("scheduled")); if (!ran++) first = last }
    event == "finish" { finished++ }
    event == "drop" { dropped += field("count") }
    event == "error" { errors[field("error_id")]++ }
    END {
        ticks = int((last - first + (last < first) * 86400) / 0.002 + 0.5) + 1
        print ticks, "ticks:", ran, "run,", dropped, "dropped"
        print errors["exit"], "failed,", errors["signal"], "killed,", errors["timeout"], "timed out"
        exit !(ran == runs && finished == runs && ticks == ran + dropped)
    }' log

kept=$(du -sm "$MTIMER_DIR" | cut -f1)
echo "its own logs: $kept MiB"
((kept <= 41))
sleep 0.2
if grep -ls "MTIMER_NAME=soak" /proc/[0-9]*/environ; then
    echo "processes were left behind"
    exit 1
fi
echo "the soak passed"
