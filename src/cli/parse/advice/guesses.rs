//! What people type with another tool in mind, and what that is here. The first row that fits wins.

use Answer::*;
use Place::*;
use Value::*;

/// Where it is typed; the words, with blanks between; what follows; and the answer.
pub struct Guess(pub Place, pub &'static str, pub Value, pub Answer);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Where a verb stands.
    First,
    /// Among a timer's flags.
    New,
    /// After one of these verbs.
    After(&'static str),
    /// After any verb that takes no timer's flags.
    AnyVerb,
    /// Where a property stands.
    Property,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    /// What follows is no part of it.
    Alone,
    /// No value and no operand follows.
    Last,
    /// A word follows that is no duration, and no part of it.
    BeforeWord,
    Anything,
    Count,
    Number,
    /// A duration or a rate.
    Length,
    /// One that is no whole number.
    OnlyLength,
    Time,
    /// A cron expression that is no duration.
    Fields,
    OneOf(&'static str),
}

/// In a template, `{}` stands for the value.
#[derive(Clone, Copy)]
pub enum Answer {
    Write(&'static str),
    /// The same, with something to know.
    WriteAndSay(&'static str, &'static str),
    /// This verb does it, with no flag.
    Use(&'static str),
    Say(&'static str),
}

/// In place of a word: any that is no flag, and is the value itself.
pub const BARE: &str = "";

const NO_DAEMON: &str = "there is no daemon, and each timer is a process of its own";
const USUAL: &str = "that is what happens anyway";
const MODES: &str = "--mode -m --execution-mode";
const BUSY: &str = "--busy -b --busy-mode --overlap --concurrency --concurrency-policy";
const PERIODS: &str = "--every --period -p";

#[rustfmt::skip]
pub const GUESSES: &[Guess] = &[
    // A schedule in a verb's place: watch, at, cron, sleep, timeout.
    Guess(First, "every each interval period watch loop poll", Length, Write("--every {}")),
    Guess(First, "every cron schedule", Fields, Write("--cron {}")),
    Guess(First, "repeat times", Count, Write("--tasks {}")),
    Guess(First, "watch", BeforeWord, Write("--every 2")),
    Guess(First, "watch", Alone, WriteAndSay("", "a timer repeats with --every")),
    Guess(First, "repeat loop forever poll", Alone, Write("--every 1")),
    Guess(First, "sleep in after delay countdown", Length, Write("--start-delay {}")),
    Guess(First, "at schedule start-at", Time, Write("--start-at {}")),
    Guess(First, "at start-at", Alone, Write("startat")),
    Guess(First, "timeout", Length, Write("--timeout {}")),
    Guess(First, "retry", Count, Write("--retries {}")),
    Guess(First, "retry until", Alone, Write("--until-success")),
    Guess(First, "once", Alone, WriteAndSay("", "a timer runs once unless it has a schedule")),
    Guess(First, "cron crond", Alone, Write("crontab")),
    Guess(First, BARE, Length, Write("--every {}")),
    Guess(First, BARE, Fields, Write("--cron {}")),
    Guess(First, BARE, Time, Write("--start-at {}")),

    // Verbs that look: MATLAB, systemctl, docker, pm2, pueue.
    Guess(First, "show info inspect describe next", Last, Write("timerfind")),
    Guess(First, "ps jobs atq list-timers list-units find search timers tasks queue ll l all running", Alone, Write("timerfind")),
    Guess(First, "findall jlist", Alone, Write("timerfindall")),
    Guess(First, "show info inspect describe desc cat disp display view details properties", Alone, Write("get")),
    Guess(First, "is-active isrunning is-running active", Anything, Write("get {} Running")),
    Guess(First, "next when", Anything, Write("get {} NextRun")),
    Guess(First, "pid", Anything, Write("get {} Pid")),
    Guess(First, "exists exist valid is-valid", Alone, Write("isvalid")),
    Guess(First, "health healthcheck check state stat st top monit monitor dashboard is-failed failed is-enabled", Alone, Write("status")),
    Guess(First, "metrics prometheus", Alone, Write("status --prometheus")),
    Guess(First, "log output out journal journalctl", Alone, Write("logs")),
    Guess(First, "tail follow attach", Alone, Write("logs --follow")),
    Guess(First, "stats statistics history events summary runs", Alone, Write("report")),
    Guess(First, "export dump", Alone, Write("timerfindall --json")),
    Guess(First, "validate lint test", Anything, Write("crontab --dry-run {}")),
    Guess(First, "preview dry-run", Alone, Write("--dry-run")),
    Guess(First, "join await", Alone, Write("wait")),
    Guess(First, "version", Alone, Write("--version")),
    Guess(First, "completion complete", Alone, Write("completions")),
    Guess(First, "manual doc docs", Alone, Write("man")),
    Guess(First, "tic toc stopwatch time", Alone, Say("mtimer schedules commands, and 'mtimer report NAME' shows how long their runs took")),

    // Verbs that change something.
    Guess(First, "add schedule submit enqueue spawn detach background bg", Alone, Write("--detach")),
    Guess(First, "timer new make define register", Alone, Write("create")),
    Guess(First, "rm remove del destroy atrm unschedule", Alone, Write("delete")),
    Guess(First, "kill terminate abort", Alone, Write("stop --kill")),
    Guess(First, "killall", Alone, Write("stop --kill --all")),
    Guess(First, "stopall stop-all shutdown", Alone, Write("stop --all")),
    Guess(First, "pause suspend halt cancel end down stash", Alone, Write("stop")),
    Guess(First, "unpause continue up begin", Alone, Write("start")),
    Guess(First, "reload try-restart", Alone, Write("restart")),
    Guess(First, "exec fire kick now run-now tick", Alone, Write("trigger")),
    Guess(First, "resurrect restore recover", Alone, Write("resume")),
    Guess(First, "startup save install persist autostart", Alone, Write("enable")),
    Guess(First, "unstartup uninstall mask", Alone, Write("disable")),
    Guess(First, "edit update modify change config configure reschedule", Alone, WriteAndSay("set", "it takes a name and PROPERTY=VALUE")),
    Guess(First, "rename mv", Alone, Say("a name is a property, as in 'mtimer set OLD Name=NEW'")),
    Guess(First, "clean clear prune purge flush reset gc", Alone, Say("'mtimer timerfind Running=off' lists the stopped timers, and 'mtimer delete NAME' removes one")),
    Guess(First, "daemon daemon-reload serve server init", Alone, Say(NO_DAEMON)),

    // When to run.
    Guess(New, "--rate --sample-rate --sampling-rate --frequency --freq", Number, WriteAndSay("--every {}Hz", "without Hz, it is the seconds between runs")),
    Guess(New, "every", Length, Write("--every {}")),
    Guess(New, "for", Length, Write("--for {}")),
    Guess(New, "at --start-delay --delay -d", Time, Write("--start-at {}")),
    Guess(New, "until --for", Time, Write("--stop-at {}")),
    Guess(New, "--interval --int --each --repeat-every --every-secs --seconds --secs --frequency --freq --rate --sample-rate --sampling-rate --poll --refresh --step --dt --watch --loop --on-unit-active -i", Length, Write("--every {}")),
    Guess(New, "--hz --fps", Anything, Write("--every {}Hz")),
    Guess(New, "--ms --millis --milliseconds", Anything, Write("--every {}ms")),
    Guess(New, "--minutes --mins", Anything, Write("--every {}min")),
    Guess(New, "--hours", Anything, Write("--every {}h")),
    Guess(New, "--sleep --pause --gap --spacing --between --restart-delay --on-unit-inactive", Length, WriteAndSay("--period {} --mode fixedSpacing", "for a wait before the first run, it is --start-delay")),
    Guess(New, "--count --times --repeat --repeats --runs --max-runs --max-count --iterations --samples --num --number --limit --max --loops --cycles -c -N -r", Count, Write("--tasks {}")),
    Guess(New, "--repeat", Length, Write("--every {}")),
    Guess(New, "-n --tasks", OnlyLength, WriteAndSay("--every {}", "-n counts the runs here")),
    Guess(New, "-n --tasks", OneOf("0 -1 forever"), WriteAndSay("--tasks inf", "that is also the default")),
    Guess(New, "--loop --repeat --forever --periodic --watch --interval --infinite", Alone, Write("--every 1")),
    Guess(New, "--once --oneshot --one-shot --single-shot", Alone, Write("--mode singleShot")),
    Guess(New, "--fixed-rate --precise", Alone, Write("--mode fixedRate")),
    Guess(New, "--fixed-delay", Alone, Write("--mode fixedDelay")),
    Guess(New, "--fixed-spacing", Alone, Write("--mode fixedSpacing")),
    Guess(New, "--exec --type", OneOf("singleShot fixedRate fixedDelay fixedSpacing"), Write("--mode {}")),
    Guess(New, MODES, OneOf("once oneshot"), Write("--mode singleShot")),
    Guess(New, MODES, OneOf("periodic repeat interval loop fixed continuous"), Write("--mode fixedRate")),
    Guess(New, MODES, OneOf("cron"), WriteAndSay("", "--cron EXPR needs no mode")),
    Guess(New, "--in --after --wait --initial-delay --start-in --start-after --offset --start --on-active", Length, Write("--start-delay {}")),
    Guess(New, "--schedule --on-calendar --calendar --crontab --cron-restart --at --when -s", Fields, Write("--cron {}")),
    Guess(New, "--schedule --on-calendar --cron", OneOf("hourly daily weekly monthly yearly"), Write("--cron @{}")),
    Guess(New, "--schedule --cron", Length, Write("--every {}")),
    Guess(New, "--at --start --start-time --begin --when --time --on --date --starting -t", Time, Write("--start-at {}")),
    Guess(New, "--at", Length, Write("--start-delay {}")),
    Guess(New, "--schedule --on-calendar --calendar --crontab --daily-at --weekdays --days", Alone, Say("times on the calendar are given by --cron, as in --cron '30 9 * * mon-fri'")),
    Guess(New, "--daily", Time, Write("--every 1day --start-at {}")),
    Guess(New, "--hourly", Alone, Write("--cron @hourly")),
    Guess(New, "--daily --nightly", Alone, Write("--cron @daily")),
    Guess(New, "--weekly", Alone, Write("--cron @weekly")),
    Guess(New, "--monthly", Alone, Write("--cron @monthly")),
    Guess(New, PERIODS, Fields, Write("--cron {}")),
    Guess(New, PERIODS, OneOf("monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun"), Write("--cron 0\t0\t*\t*\t{}")),
    Guess(New, PERIODS, OneOf("weekday weekdays"), Write("--cron 0\t0\t*\t*\tmon-fri")),
    Guess(New, PERIODS, OneOf("monthly yearly"), Write("--cron @{}")),
    Guess(New, "--until --till --end --end-at --end-time --stop --stop-time --deadline", Time, Write("--stop-at {}")),
    Guess(New, "--duration --during --length --total --total-time --run-for --stop-after --lifetime --until --time --deadline", Length, Write("--for {}")),
    Guess(New, "--timezone --time-zone --zone -z", Anything, Write("--tz {}")),
    Guess(New, "--utc", Alone, Write("--tz UTC")),
    Guess(New, "--splay --random-delay --randomized-delay --randomize --spread", Length, Write("--jitter {}")),
    Guess(New, "--now --immediate --immediately --run-on-start --run-at-start --run-first", Alone, Write("--run-now")),
    Guess(New, "--persistent --anacron --missed --run-missed", Alone, Write("--catch-up")),
    Guess(New, "--aligned --sync --round --on-the-minute", Alone, Write("--align")),
    Guess(New, "--next --preview", Count, Write("--dry-run={}")),
    Guess(New, "--next --preview --test --check --simulate --noop --validate -test -T", Alone, Write("--dry-run")),

    // Overruns and failures.
    Guess(New, BUSY, OneOf("forbid ignore"), Write("--busy skip")),
    Guess(New, BUSY, OneOf("wait block"), Write("--busy queue")),
    Guess(New, BUSY, OneOf("fail abort stop"), Write("--busy error")),
    Guess(New, BUSY, OneOf("kill replace restart"), Say("to end a run that lasts too long, use --timeout")),
    Guess(New, "--overlap --overrun --on-overrun --on-busy --if-running", OneOf("drop error queue skip"), Write("--busy {}")),
    Guess(New, "--skip --skip-if-running --skip-overlap", Alone, Write("--busy skip")),
    Guess(New, "--queue", Alone, Write("--busy queue")),
    Guess(New, "--no-overlap --lock --flock --lockfile --singleton --exclusive --unique", Alone, Say("a timer's runs never overlap, and with --name NAME a second copy exits 75")),
    Guess(New, "--overlap --overlapping -overlapping --allow-overlap --parallel --concurrent --concurrency --jobs --instances -j", Alone, Say("a timer's runs never overlap: --busy says what becomes of a tick that comes during one")),
    Guess(New, "--max-time --time-limit --max-runtime --max-duration --limit --ttl -t", Length, Write("--timeout {}")),
    Guess(New, "--kill-after --kill-timeout --stop-timeout --grace-period -k", Length, Write("--grace {}")),
    Guess(New, "--signal --stop-signal --preserve-status -s", Alone, Say("--timeout sends SIGTERM, then SIGKILL after --grace, and the status is 124")),
    Guess(New, "--retry --tries --attempts --max-retries --max-attempts --max-restarts", Count, Write("--retries {}")),
    Guess(New, "--backoff --retry-interval --retry-wait --exp-backoff-restart-delay", Length, Write("--retry-delay {}")),
    Guess(New, "--retry", Alone, Write("--retries 3")),
    Guess(New, "--until", OneOf("success ok"), Write("--until-success")),
    Guess(New, "--until-ok --stop-on-success --exit-on-success", Alone, Write("--until-success")),
    Guess(New, "--until", Alone, Say("to stop at a time it is --stop-at, and at the first success --until-success")),
    Guess(New, "--ignore-errors --ignore-error --ignore-failures --continue --continue-on-error --no-fail --keep-alive -k", Alone, Write("--keep-going")),
    Guess(New, "--errexit --exit-on-error --stop-on-error --halt-on-error --until-fail --until-failure --until-error --no-autorestart", Alone, WriteAndSay("", "a timer stops at a failure anyway, and under --cron with --fail-fast")),
    Guess(New, "-e", Last, WriteAndSay("", "a timer stops at a failure anyway, and -e sets a variable here")),
    Guess(New, "--restart --autorestart --boot --on-boot --at-boot --reboot --enable", Alone, Say("--keep-going outlasts a failed run, and 'mtimer enable NAME' a reboot")),

    // The command and its surroundings.
    Guess(New, "--exec -x", Alone, WriteAndSay("", "the words after '--' are run with no shell")),
    Guess(New, "--command --cmd --run --script --callback --fcn --task --job -c", Anything, Write("--timer-fcn {}")),
    Guess(New, "--on-error --on-failure --on-fail --error --notify --alert", Anything, Write("--error-fcn {}")),
    Guess(New, "--on-start --before --pre --setup --init", Anything, Write("--start-fcn {}")),
    Guess(New, "--on-stop --on-exit --on-finish --after --post --finally --cleanup --teardown", Anything, Write("--stop-fcn {}")),
    Guess(New, "--on-success --then", Alone, Say("put both in the shell text, as in -- 'job && next'")),
    Guess(New, "--mail --mailto --email --webhook --beep", Alone, Say("--error-fcn runs shell text after a failure, with the output in $MTIMER_OUTPUT")),
    Guess(New, "--cwd --dir --chdir --cd --workdir --working-dir --working-directory -w", Anything, Write("--directory {}")),
    Guess(New, "--setenv --environment -E", Anything, Write("--env {}")),
    Guess(New, "--env-file --dotenv", Alone, Say("give each variable with --env, or read the file in the shell text")),
    Guess(New, "--uid --as --run-as -u", Anything, Write("--user {}")),
    Guess(New, "--interpreter", Anything, Write("--shell {}")),
    Guess(New, "--nice --priority", Alone, Say("put nice before the command, as in -- nice ./job")),
    Guess(New, "--background --daemon --daemonize --bg --detached --fork -D", Alone, Write("--detach")),
    Guess(New, "-d -b", Last, Write("--detach")),
    Guess(New, "-d", BeforeWord, WriteAndSay("--detach", "if watch's -d is meant, leave it out")),
    Guess(New, "--foreground --no-daemon --fg --attach --inotify -inotify -it -f", Alone, WriteAndSay("", USUAL)),
    Guess(New, "--id --unit --job-name --title", Anything, Write("--name {}")),
    Guess(New, "--label --group --description --comment --namespace --tags", Anything, Write("--tag {}")),
    Guess(New, "--hidden --hide --invisible", Alone, Write("--object-visibility off")),
    Guess(New, "--force --overwrite --update", Alone, Write("--replace")),
    Guess(New, "--remove --auto-remove --auto-delete --collect", Alone, Write("--rm")),
    Guess(New, "--pidfile --pid-file", Alone, Say("a timer is found by its --name, and 'mtimer get NAME Pid' prints its pid")),
    Guess(New, "--config --crontab-file", Anything, Say("a file of jobs is run by 'mtimer crontab FILE'")),
    Guess(New, "--list -l", Last, Write("timerfind")),
    Guess(New, "--status", Alone, Write("status")),
    Guess(New, "--stop --kill", Anything, Write("stop {}")),

    // Output.
    Guess(New, "--csv", Anything, Write("--timestamp=, --output {}")),
    Guess(New, "--csv", Alone, Write("--timestamp=,")),
    Guess(New, "--out --outfile --output-file --stdout --append --file --save --to --tee -a", Anything, Write("--output {}")),
    Guess(New, "--logfile --log-file --logs -l", Anything, WriteAndSay("--output {}", "that takes the command's output, and --log the timer's events")),
    Guess(New, "--timestamps --time --ts --date --stamp --log-date-format", Alone, Write("--timestamp")),
    Guess(New, "--json --jsonl --events", Alone, Say("--log FILE writes the events as JSON Lines")),
    Guess(New, "--silent", Alone, Write("--quiet")),
    Guess(New, "--debug -debug --trace -vv", Alone, Write("--verbose")),
    Guess(New, "--chronic --only-errors --errors-only", Alone, Write("--quiet-success")),
    Guess(New, "--passthrough-logs -passthrough-logs --raw", Alone, Write("--no-prefix")),
    Guess(New, "--differences --chgexit --no-title --color --clear -g -t -c", Alone, WriteAndSay("", "output passes through as it is, with no screen and no comparing")),

    // After a verb.
    Guess(After("crontab"), "-l --list", Alone, WriteAndSay("--dry-run", "it takes the file, as in 'crontab -l | mtimer crontab - --dry-run'")),
    Guess(After("crontab"), "-e -r", Last, Say("'mtimer crontab FILE' runs the file, and reads it again whenever you have edited it")),
    Guess(After("create"), "--detach --start --now", Alone, Use("--detach")),
    Guess(After("stop delete"), "all -a -A", Alone, Write("--all")),
    Guess(After("stop delete"), "--force --now -f -k", Alone, Write("--kill")),
    Guess(After("stop delete"), "--time --timeout --signal --grace -t -s", Alone, Say("--kill sends SIGTERM, and SIGKILL after the timer's Grace")),
    Guess(After("stop delete"), "--yes --wait -y", Alone, WriteAndSay("", USUAL)),
    Guess(After("status report resume"), "all --all -a", Alone, WriteAndSay("", "with no name, it takes every timer")),
    Guess(After("timerfind timerfindall"), "all --all --hidden -a", Alone, Use("timerfindall")),
    Guess(After("start restart wait enable disable"), "all --all -a", Alone, Say("it takes names, which 'mtimer timerfind --names' prints, one a line")),
    Guess(After("logs get trigger set"), "all --all -a", Alone, Say("it takes one timer, and 'mtimer status' shows them all")),
    Guess(After("stop delete start restart wait status report"), "--tag --label --group", Alone, Say("it takes names, which 'mtimer timerfind --names Tag=TAG' prints")),
    Guess(After("timerfind timerfindall"), "--quiet --name-only -q -1", Alone, Write("--names")),
    Guess(After("timerfind timerfindall"), "running active --running --active", Alone, Write("Running=on")),
    Guess(After("timerfind timerfindall"), "stopped inactive --stopped", Alone, Write("Running=off")),
    Guess(After("timerfind timerfindall"), "failed --failed", Alone, Use("status")),
    Guess(After("timerfind timerfindall"), "--filter -f", Anything, Write("{}")),
    Guess(After("get"), "--property --field -p", Anything, Write("{}")),
    Guess(After("logs"), "--lines --limit --max-count -l", Count, Write("--tail {}")),
    Guess(After("logs"), "--watch --stream --live -F -w", Alone, Write("--follow")),
    Guess(After("logs"), "--time --timestamp", Alone, Write("--timestamps")),
    Guess(After("logs"), "--err --error --errors --stderr --failures", Alone, WriteAndSay("--failed", "that prints the latest run that failed")),
    Guess(After("logs"), "--previous --latest -p", Alone, Write("--last")),
    Guess(After("logs"), "--from --after -S", Anything, Write("--since {}")),
    Guess(After("logs"), "--json --events", Alone, Say("logs prints the command's output, and 'mtimer report NAME --json' the figures")),
    Guess(After("status timerfind timerfindall report"), "--watch --follow -w -f", Alone, Say("a timer can repeat it, as in 'mtimer --every 2 -- mtimer status'")),
    Guess(After("status"), "--failed", Alone, WriteAndSay("", "a timer that is failing is shown in full anyway")),
    Guess(After("status"), "--metrics", Alone, Write("--prometheus")),
    Guess(After("report"), "--log --input -i", Anything, Write("--file {}")),
    Guess(After("wait"), "--for --max -t", Length, Write("--timeout {}")),
    Guess(After("trigger"), "--sync --block --follow -w", Alone, Write("--wait")),
    Guess(After("start"), "--at", Anything, Use("startat {}")),
    Guess(After("start"), "--wait --foreground --attach", Alone, Say("follow it with 'mtimer wait NAME' or 'mtimer logs --follow NAME'")),
    Guess(After("start enable trigger"), "--now --detach --background -d", Last, WriteAndSay("", USUAL)),
    Guess(After("enable"), "--now", Alone, WriteAndSay("", USUAL)),
    Guess(After("enable"), "--dry-run", Alone, Write("--print")),
    Guess(After("disable"), "--now", Alone, Say("follow it with 'mtimer stop NAME'")),
    Guess(AnyVerb, "--format --output -o", OneOf("json"), Write("--json")),
    Guess(AnyVerb, "-j", Alone, Write("--json")),
    Guess(AnyVerb, "--name --unit --id -u", Anything, Write("{}")),
    Guess(AnyVerb, "--user --system --no-pager --nostream --full --long --verbose -l -v", Alone, WriteAndSay("", "it is not needed")),

    // Properties. One that is named like a flag above needs no row.
    Guess(Property, "state status active enabled isrunning", Alone, Write("Running")),
    Guess(Property, "next nexttime nextfire due", Alone, Write("NextRun")),
    Guess(Property, "last lasttime", Alone, Write("LastRun")),
    Guess(Property, "executed runcount", Alone, Write("TasksExecuted")),
    Guess(Property, "failures errors failed", Alone, Write("TasksFailed")),
    Guess(Property, "every", Alone, Write("Period")),
];
