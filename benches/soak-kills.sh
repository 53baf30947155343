#!/usr/bin/env bash
# Kills one timer at random moments and resumes it, while nobody reads its messages or its output.
# Checks that no two copies of its job overlap, and that every run has a record.
#
# Usage: benches/soak-kills.sh [KILLS]     MTIMER names a binary other than the release build.
set -euo pipefail

kills=${1:-1000}
source "$(dirname "$0")/soak-setup.sh"

# A pipe that is full from the start, and is never read.
mkfifo stalled
exec 3<>stalled
dd if=/dev/zero of=stalled oflag=nonblock status=none 2>/dev/null || true

# shellcheck disable=SC2016
"$MTIMER" --detach --name soak --every 5ms --keep-going --timeout 1 --log log --timer-fcn '
    mkdir running || echo "$MTIMER_TASKS_EXECUTED" >>overlaps
    echo "$MTIMER_TASKS_EXECUTED" | tee -a ran
    case $MTIMER_TASKS_EXECUTED in *0) sleep 0.05 ;; esac
    rmdir running
    test $((MTIMER_TASKS_EXECUTED % 7)) != 0' >/dev/null
kill -KILL "$("$MTIMER" get soak Pid)"
"$MTIMER" wait soak 2>/dev/null || true

for ((round = 0; round < kills; round++)); do
    "$MTIMER" resume --foreground soak >&3 2>&3 &
    sleep "$(printf '0.%03d' $((RANDOM % 200)))"
    # The shell knows whether its job has ended. A bare pid could be another process's by now.
    kill -KILL %%
    wait $! 2>/dev/null || true
done
"$MTIMER" resume soak
"$MTIMER" stop soak

tasks() { grep -E "\"event\":\"($1)\"" log | grep -o '"task":[0-9]*' | cut -d: -f2 | sort -u; }
doubled=$(sort ran | uniq -d | wc -l)
unrecorded=$(sort -u ran | comm -23 - <(tasks 'finish|lost') | wc -l)
overlaps=$(cat overlaps 2>/dev/null | wc -l || true)
echo "$kills kills, $(wc -l <ran) runs, $(tasks lost | wc -l) of them recorded as lost"
echo "$overlaps overlapped, $doubled ran twice, $unrecorded have no record"
((overlaps + doubled + unrecorded == 0)) && echo "the soak passed"
