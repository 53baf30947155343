//! What people type with another tool in mind, and what that is here. The first row that fits wins.
//!
//! Use `Write` only where the new words surely mean what was typed. Otherwise name the flag with `Say`.

use std::ffi::OsStr;
use std::path::Path;

use Answer::*;
use Place::*;
use Value::*;
use jiff::Timestamp;

use crate::exec;
use crate::timer::choice::fold;
use crate::timer::{Settings, Text, property};
use crate::when::cron::Cron;
use crate::when::{duration, moment, zone};

/// Where it is typed; the words that it is for, with blanks between; what follows; and the answer.
/// A `+` joins two words that follow each other.
pub struct Row(pub Place, pub &'static str, pub Value, pub Answer);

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

/// What has to follow the word. The first three take no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    Alone,
    /// The line ends, or a flag follows.
    Last,
    /// A word follows that is no duration.
    BeforeWord,
    Anything,
    Count,
    Number,
    /// A duration or a rate.
    Length,
    /// A duration that is no whole number.
    OnlyLength,
    Time,
    /// A cron expression that is no duration.
    Fields,
    Negative,
    /// A property, with or without `=VALUE`.
    Pair,
    CrontabFile,
    OneOf(&'static str),
}

impl Value {
    pub fn fits(self, value: Option<&OsStr>) -> bool {
        let Some(text) = value.map(OsStr::to_string_lossy) else {
            return matches!(self, Alone | Last);
        };
        let is_length = duration::period(&text).is_ok();
        match self {
            Alone | Anything => true,
            Last => false,
            BeforeWord => {
                !is_length && text.starts_with(|c: char| c.is_alphabetic() || "./".contains(c))
            }
            Count => text.parse::<u64>().is_ok(),
            Number => text.parse::<f64>().is_ok(),
            Length => is_length,
            OnlyLength => {
                is_length && !text.parse::<f64>().is_ok_and(|number| number.fract() == 0.0)
            }
            Time => moment::parse(&text, Timestamp::now(), zone::local()).is_ok(),
            Fields => !is_length && Cron::parse(&text).is_ok(),
            Negative => text.parse::<i64>().is_ok_and(|number| number < 0),
            Pair => {
                text.split('=').next().is_some_and(|name| property::Property::named(name).is_ok())
            }
            CrontabFile => {
                text.contains("cron") && Path::new(&*text).exists() && !is_program(&text)
            }
            OneOf(words) => words.split(' ').any(|word| {
                fold(word) == fold(&text) && word.starts_with('-') == text.starts_with('-')
            }),
        }
    }
}

pub fn is_program(word: &str) -> bool {
    Text::new(word).is_ok_and(|word| exec::is_program(&word, &Settings::default()))
}

/// In a template, `{}` stands for the value, and a tab for a blank within a word.
#[derive(Clone, Copy)]
pub enum Answer {
    Write(&'static str),
    /// Like `Write`, with a remark.
    Explain(&'static str, &'static str),
    /// This verb does it, with no flag.
    Use(&'static str),
    Say(&'static str),
}

/// The row is for any word that is the value itself.
pub const BARE: &str = "";

const NO_DAEMON: &str = "there is no daemon, and each timer is a process of its own";
const SCHEDULES: &str =
    "a timer repeats with --every, as in --every 5min, or with --cron, as in --cron '0 9 * * mon'";
const CALENDAR: &str = "times on the calendar are given by --cron, as in --cron '30 9 * * mon-fri'";
const USUAL: &str = "that is what happens anyway";
const MODES: &str = "--mode -m --execution-mode";
const BUSY: &str = "--busy -b --busy-mode --overlap --concurrency --concurrency-policy";
const PERIODS: &str = "--every --period -p";

#[rustfmt::skip]
pub const ROWS: &[Row] = &[
    // A schedule in a verb's place: watch, at, cron, sleep, timeout.
    Row(First, "every each interval period watch loop poll", Length, Write("--every {}")),
    Row(First, "every cron schedule", Fields, Write("--cron {}")),
    Row(First, "repeat times", Count, Write("--tasks {}")),
    Row(First, "watch+-n", Length, Write("--every {}")),
    Row(First, "every each watch repeat loop forever poll", Alone, Say(SCHEDULES)),
    Row(First, "sleep in after delay countdown", Length, Write("--start-delay {}")),
    Row(First, "at schedule start-at", Time, Write("--start-at {}")),
    Row(First, "at start-at", Alone, Write("startat")),
    Row(First, "timeout", Length, Write("--timeout {}")),
    Row(First, "retry", Count, Write("--retries {}")),
    Row(First, "retry until", Alone, Write("--until-success")),
    Row(First, "once", Alone, Explain("", "a timer runs once unless it has a schedule")),
    Row(First, "cron crond", Alone, Write("crontab")),
    Row(First, BARE, Length, Say("to repeat, write --every before it, and to wait first, --start-delay")),
    Row(First, BARE, Fields, Write("--cron {}")),
    Row(First, BARE, Time, Write("--start-at {}")),

    // Verbs that look: MATLAB, systemctl, docker, pm2, pueue.
    Row(First, "show info inspect describe next", Last, Write("timerfind")),
    Row(First, "ps jobs atq list-timers list-units find search timers tasks queue ll l all running", Alone, Write("timerfind")),
    Row(First, "findall jlist", Alone, Write("timerfindall")),
    Row(First, "show info inspect describe desc cat disp display view details properties", Alone, Write("get")),
    Row(First, "is-active isrunning is-running active", Anything, Write("get {} Running")),
    Row(First, "next when", Anything, Write("get {} NextRun")),
    Row(First, "pid", Anything, Write("get {} Pid")),
    Row(First, "exists exist valid is-valid", Alone, Write("isvalid")),
    Row(First, "health healthcheck check state stat st top monit monitor dashboard is-failed failed is-enabled", Alone, Write("status")),
    Row(First, "metrics prometheus", Alone, Write("status --prometheus")),
    Row(First, "log output out journal journalctl", Alone, Write("logs")),
    Row(First, "tail follow attach", Alone, Write("logs --follow")),
    Row(First, "stats statistics history events summary runs", Alone, Write("report")),
    Row(First, "export dump", Alone, Write("timerfindall --json")),
    Row(First, "validate lint test", Anything, Write("crontab --dry-run {}")),
    Row(First, "preview dry-run", Alone, Write("--dry-run")),
    Row(First, "join await", Alone, Write("wait")),
    Row(First, "version", Alone, Write("--version")),
    Row(First, "completion complete", Alone, Write("completions")),
    Row(First, "manual doc docs", Alone, Write("man")),
    Row(First, "tic toc stopwatch time", Alone, Say("mtimer schedules commands, and 'mtimer report NAME' shows how long their runs took")),

    // Verbs that change something.
    Row(First, "add schedule submit enqueue spawn detach background bg", Alone, Write("--detach")),
    Row(First, "timer new make define register", Alone, Write("create")),
    Row(First, "rm remove del destroy atrm unschedule", Alone, Write("delete")),
    Row(First, "kill terminate abort", Alone, Write("stop --kill")),
    Row(First, "killall", Alone, Write("stop --kill --all")),
    Row(First, "stopall stop-all shutdown", Alone, Write("stop --all")),
    Row(First, "pause suspend halt cancel end down stash", Alone, Write("stop")),
    Row(First, "unpause continue up begin", Alone, Write("start")),
    Row(First, "reload try-restart", Alone, Write("restart")),
    Row(First, "exec fire kick now run-now tick", Alone, Write("trigger")),
    Row(First, "resurrect restore recover", Alone, Write("resume")),
    Row(First, "startup save install persist autostart", Alone, Write("enable")),
    Row(First, "unstartup uninstall mask", Alone, Write("disable")),
    Row(First, "edit update modify change config configure reschedule", Alone, Explain("set", "it takes a name and PROPERTY=VALUE")),
    Row(First, "rename mv", Alone, Say("a name is a property, as in 'mtimer set OLD Name=NEW'")),
    Row(First, "clean clear prune purge flush reset gc", Alone, Say("'mtimer timerfind Running=off' lists the stopped timers, and 'mtimer delete NAME' removes one")),
    Row(First, BARE, Pair, Explain("create {}", "properties come after create")),
    Row(First, BARE, CrontabFile, Write("crontab {}")),
    Row(First, "daemon daemon-reload serve server init", Alone, Say(NO_DAEMON)),

    // When to run.
    Row(New, "--rate --sample-rate --sampling-rate --frequency --freq", Number, Explain("--every {}Hz", "without Hz, it is the seconds between runs")),
    Row(New, "every", Length, Write("--every {}")),
    Row(New, "for", Length, Write("--for {}")),
    Row(New, "at --start-delay --delay -d", Time, Write("--start-at {}")),
    Row(New, "until --for", Time, Write("--stop-at {}")),
    Row(New, "--interval --int --each --repeat-every --every-secs --seconds --secs --frequency --freq --rate --sample-rate --sampling-rate --poll --refresh --step --dt --watch --loop --on-unit-active -i", Length, Write("--every {}")),
    Row(New, "--hz --fps", Anything, Write("--every {}Hz")),
    Row(New, "--ms --millis --milliseconds", Anything, Write("--every {}ms")),
    Row(New, "--minutes --mins", Anything, Write("--every {}min")),
    Row(New, "--hours", Anything, Write("--every {}h")),
    Row(New, "--gap --spacing --between --restart-delay --on-unit-inactive", Length, Write("--period {} --mode fixedSpacing")),
    Row(New, "--sleep --pause", Alone, Say("a wait before the first run is --start-delay, and one between runs --period with --mode fixedSpacing")),
    Row(New, "--count --times --repeat --repeats --runs --max-runs --max-count --iterations --samples --num --number --limit --max --loops --cycles -c -N", Count, Write("--tasks {}")),
    Row(New, "--repeat", Length, Write("--every {}")),
    Row(New, "-n --tasks", OnlyLength, Explain("--every {}", "-n counts the runs here")),
    Row(New, "-n --tasks", OneOf("0 -1 forever"), Explain("--tasks inf", "that is also the default")),
    Row(New, "--loop --repeat --forever --periodic --watch --interval --infinite", Alone, Say(SCHEDULES)),
    Row(New, "--once --oneshot --one-shot --single-shot", Alone, Write("--mode singleShot")),
    Row(New, "--fixed-rate --precise", Alone, Write("--mode fixedRate")),
    Row(New, "--fixed-delay", Alone, Write("--mode fixedDelay")),
    Row(New, "--fixed-spacing", Alone, Write("--mode fixedSpacing")),
    Row(New, "--exec --type", OneOf("singleShot fixedRate fixedDelay fixedSpacing"), Write("--mode {}")),
    Row(New, MODES, OneOf("once oneshot"), Write("--mode singleShot")),
    Row(New, MODES, OneOf("periodic repeat interval loop fixed continuous"), Write("--mode fixedRate")),
    Row(New, MODES, OneOf("cron"), Explain("", "--cron EXPR needs no mode")),
    Row(New, "--in --after --wait --initial-delay --start-in --start-after --offset --start --on-active", Length, Write("--start-delay {}")),
    Row(New, "--schedule --on-calendar --calendar --crontab --cron-restart --at --when -s", Fields, Write("--cron {}")),
    Row(New, "--on-calendar", OneOf("weekly"), Write("--cron 0\t0\t*\t*\tmon")),
    Row(New, "--schedule --on-calendar --cron", OneOf("hourly daily weekly monthly yearly"), Write("--cron @{}")),
    Row(New, "--schedule --cron", Length, Write("--every {}")),
    Row(New, "--at --start --start-time --begin --when --time --on --date --starting", Time, Write("--start-at {}")),
    Row(New, "--at", Length, Write("--start-delay {}")),
    Row(New, "--schedule --on-calendar --calendar --crontab --daily-at --weekdays --days", Alone, Say(CALENDAR)),
    Row(New, "--daily", Time, Say(CALENDAR)),
    Row(New, "--hourly", Alone, Write("--cron @hourly")),
    Row(New, "--daily --nightly", Alone, Write("--cron @daily")),
    Row(New, "--weekly", Alone, Write("--cron @weekly")),
    Row(New, "--monthly", Alone, Write("--cron @monthly")),
    Row(New, PERIODS, Fields, Write("--cron {}")),
    Row(New, PERIODS, OneOf("monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun weekday weekdays monthly yearly"), Say(CALENDAR)),
    Row(New, "--until --till --end --end-at --end-time --stop --stop-time --deadline", Time, Write("--stop-at {}")),
    Row(New, "--duration --during --length --total --total-time --run-for --stop-after --lifetime --until --time --deadline", Length, Write("--for {}")),
    Row(New, "--timezone --time-zone --zone -z", Anything, Write("--tz {}")),
    Row(New, "--utc", Alone, Write("--tz UTC")),
    Row(New, "--splay --random-delay --randomized-delay --randomize --spread", Length, Write("--jitter {}")),
    Row(New, "--now --immediate --immediately --run-on-start --run-at-start --run-first", Alone, Write("--run-now")),
    Row(New, "--persistent --anacron --missed --run-missed", Alone, Write("--catch-up")),
    Row(New, "--aligned --sync --round --on-the-minute", Alone, Write("--align")),
    Row(New, "--dry-run --next --preview", Count, Write("--dry-run={}")),
    Row(New, "--next --preview --test --check --simulate --noop --validate -test -T", Alone, Write("--dry-run")),

    // Overruns and failures.
    Row(New, BUSY, OneOf("forbid ignore"), Write("--busy skip")),
    Row(New, BUSY, OneOf("wait block"), Write("--busy queue")),
    Row(New, BUSY, OneOf("fail abort stop"), Write("--busy error")),
    Row(New, BUSY, OneOf("kill replace restart"), Say("to end a run that lasts too long, use --timeout")),
    Row(New, "--overlap --overrun --on-overrun --on-busy --if-running", OneOf("drop error queue skip"), Write("--busy {}")),
    Row(New, "--skip --skip-if-running --skip-overlap", Alone, Write("--busy skip")),
    Row(New, "--queue", Alone, Write("--busy queue")),
    Row(New, "--no-overlap --lock --flock --lockfile --singleton --exclusive --unique", Alone, Say("a timer's runs never overlap, and with --name NAME a second copy exits 75")),
    Row(New, "--overlap --overlapping -overlapping --allow-overlap --parallel --concurrent --concurrency --jobs --instances -j", Alone, Say("a timer's runs never overlap: --busy says what becomes of a tick that comes during one")),
    Row(New, "--max-time --time-limit --max-runtime --max-duration --ttl", Length, Write("--timeout {}")),
    Row(New, "--kill-after --kill-timeout --stop-timeout --grace-period -k", Length, Write("--grace {}")),
    Row(New, "--signal --stop-signal --preserve-status -s", Alone, Say("--timeout sends SIGTERM, then SIGKILL after --grace, and the status is 124")),
    Row(New, "--retry --tries --attempts --max-retries --max-attempts --max-restarts", Count, Write("--retries {}")),
    Row(New, "--backoff --retry-interval --retry-wait --exp-backoff-restart-delay", Length, Write("--retry-delay {}")),
    Row(New, "--retry", Alone, Say("--retries N says how often a failed run is tried again")),
    Row(New, "--until", OneOf("success ok"), Write("--until-success")),
    Row(New, "--until-ok --stop-on-success --exit-on-success", Alone, Write("--until-success")),
    Row(New, "--until", Alone, Say("to stop at a time it is --stop-at, and at the first success --until-success")),
    Row(New, "--ignore-errors --ignore-error --ignore-failures --continue --continue-on-error --no-fail --keep-alive -k", Alone, Write("--keep-going")),
    Row(New, "--errexit --exit-on-error --stop-on-error --halt-on-error --until-fail --until-failure --until-error --no-autorestart", Alone, Explain("", "a timer stops at a failure anyway, and under --cron with --fail-fast")),
    Row(New, "-e", Last, Explain("", "a timer stops at a failure anyway, and -e sets a variable here")),
    Row(New, "--restart --autorestart --boot --on-boot --at-boot --reboot --enable", Alone, Say("--keep-going outlasts a failed run, and 'mtimer enable NAME' a reboot")),

    // The command and its surroundings.
    Row(New, "--exec -x", Alone, Explain("", "the words after '--' are run with no shell")),
    Row(New, "--command --cmd --run --script --callback --fcn --task --job -c", Anything, Write("--timer-fcn {}")),
    Row(New, "--on-error --on-failure --on-fail --error --notify --alert", Anything, Write("--error-fcn {}")),
    Row(New, "--on-start --before --pre --setup --init", Anything, Write("--start-fcn {}")),
    Row(New, "--on-stop --on-exit --on-finish --after --post --finally --cleanup --teardown", Anything, Write("--stop-fcn {}")),
    Row(New, "--on-success --then", Alone, Say("put both in the shell text, as in -- 'job && next'")),
    Row(New, "--mail --mailto --email --webhook --beep", Alone, Say("--error-fcn runs shell text after a failure, with the output in $MTIMER_OUTPUT")),
    Row(New, "--cwd --dir --chdir --cd --workdir --working-dir --working-directory -w", Anything, Write("--directory {}")),
    Row(New, "--setenv --environment -E", Anything, Write("--env {}")),
    Row(New, "--env-file --dotenv", Alone, Say("give each variable with --env, or read the file in the shell text")),
    Row(New, "--uid --as --run-as -u", Anything, Write("--user {}")),
    Row(New, "--interpreter", Anything, Write("--shell {}")),
    Row(New, "--nice --priority", Alone, Say("put nice before the command, as in -- nice ./job")),
    Row(New, "--background --daemon --daemonize --bg --detached --fork -D", Alone, Write("--detach")),
    Row(New, "-d -b", Last, Write("--detach")),
    Row(New, "-d", BeforeWord, Say("-d takes the delay before the first run, and --detach runs the timer in the background")),
    Row(New, "--foreground --no-daemon --fg --attach --inotify -inotify -it -f", Alone, Explain("", USUAL)),
    Row(New, "--id --unit --job-name --title", Anything, Write("--name {}")),
    Row(New, "--label --group --description --comment --namespace --tags", Anything, Write("--tag {}")),
    Row(New, "--hidden --hide --invisible", Alone, Write("--object-visibility off")),
    Row(New, "--force --overwrite --update", Alone, Write("--replace")),
    Row(New, "--remove --auto-remove --auto-delete --collect", Alone, Write("--rm")),
    Row(New, "--pidfile --pid-file", Alone, Say("a timer is found by its --name, and 'mtimer get NAME Pid' prints its pid")),
    Row(New, "--config --crontab-file", Anything, Say("a file of jobs is run by 'mtimer crontab FILE'")),
    Row(New, "--list -l", Last, Write("timerfind")),
    Row(New, "--status", Alone, Write("status")),
    Row(New, "--stop --kill", Anything, Write("stop {}")),

    // Output.
    Row(New, "--csv", Anything, Write("--timestamp=, --output {}")),
    Row(New, "--csv", Alone, Write("--timestamp=,")),
    Row(New, "--out --outfile --output-file --stdout --append --file --save --to --tee -a", Anything, Write("--output {}")),
    Row(New, "--logfile --log-file --logs -l", Alone, Say("--output FILE takes the command's output, and --log FILE the timer's events")),
    Row(New, "--timestamp", OneOf(", ; |"), Write("--timestamp={}")),
    Row(New, "--timestamps --time --ts --date --stamp --log-date-format", Alone, Write("--timestamp")),
    Row(New, "--json --jsonl --events", Alone, Say("--log FILE writes the events as JSON Lines")),
    Row(After("crontab"), "-test --test", Alone, Write("--dry-run")),
    Row(After("crontab"), "-debug", Alone, Write("--verbose")),
    Row(After("crontab"), "-quiet", Alone, Write("--quiet")),
    Row(After("crontab"), "-passthrough-logs", Alone, Write("--no-prefix")),
    Row(After("crontab"), "-version", Alone, Say("that is 'mtimer --version'")),
    Row(After("crontab"), "-overlapping --overlapping", Alone, Say("a job's runs never overlap, and --busy says what becomes of a firing that finds one going")),
    Row(After("crontab"), "-json --json", Alone, Say("--log /dev/stderr writes each event as a line of JSON")),
    Row(After("crontab"), "-split-logs --split-logs -inotify --inotify", Alone, Explain("", USUAL)),
    Row(After("crontab"), "-no-reap --no-reap", Alone, Explain("", "mtimer reaps only what is left to it")),
    Row(After("crontab"), "-prometheus-listen-address --prometheus-listen-address", Alone, Say("mtimer opens no port: 'mtimer status --prometheus' prints metrics for a textfile collector")),
    Row(After("crontab"), "-sentry-dsn --sentry-dsn -sentryDsn -sentry-environment --sentry-environment -sentry-release --sentry-release", Alone, Say("--error-fcn can report a failure, with $MTIMER_ERROR_MESSAGE and $MTIMER_OUTPUT")),
    Row(New, "--silent", Alone, Write("--quiet")),
    Row(New, "--debug -debug --trace -vv", Alone, Write("--verbose")),
    Row(New, "--chronic --only-errors --errors-only", Alone, Write("--quiet-success")),
    Row(New, "--passthrough-logs -passthrough-logs --raw", Alone, Write("--no-prefix")),
    Row(New, "--differences --chgexit --no-title --color --clear -g -t -c", Alone, Explain("", "output passes through as it is, with no screen and no comparing")),

    // After a verb.
    Row(After("crontab"), "-l --list", Alone, Explain("--dry-run", "it takes the file, as in 'crontab -l | mtimer crontab - --dry-run'")),
    Row(After("crontab"), "-e -r", Last, Say("'mtimer crontab FILE' runs the file, and reads it again whenever you have edited it")),
    Row(After("create"), "--detach --start --now", Alone, Use("--detach")),
    Row(After("stop delete"), "all -a -A", Alone, Write("--all")),
    Row(After("stop delete"), "--force --now -f -k", Alone, Write("--kill")),
    Row(After("stop delete"), "--time --timeout --signal --grace -t -s", Alone, Say("--kill sends SIGTERM, and SIGKILL after the timer's Grace")),
    Row(After("stop delete"), "--yes --wait -y", Alone, Explain("", USUAL)),
    Row(After("status report resume"), "all --all -a", Alone, Explain("", "with no name, it takes every timer")),
    Row(After("timerfind timerfindall"), "all --all --hidden -a", Alone, Use("timerfindall")),
    Row(After("start restart wait enable disable"), "all --all -a", Alone, Say("it takes names, which 'mtimer timerfind --names' prints, one a line")),
    Row(After("logs get trigger set"), "all --all -a", Alone, Say("it takes one timer, and 'mtimer status' shows them all")),
    Row(After("stop delete start restart wait status report"), "--tag --label --group", Alone, Say("it takes names, which 'mtimer timerfind --names Tag=TAG' prints")),
    Row(After("timerfind timerfindall"), "--quiet --name-only -q -1", Alone, Write("--names")),
    Row(After("timerfind timerfindall"), "running active --running --active", Alone, Write("Running=on")),
    Row(After("timerfind timerfindall"), "stopped inactive --stopped", Alone, Write("Running=off")),
    Row(After("timerfind timerfindall"), "failed --failed", Alone, Use("status")),
    Row(After("timerfind timerfindall"), "--filter -f", Anything, Write("{}")),
    Row(After("get"), "--property --field -p", Anything, Write("{}")),
    Row(After("logs"), "--lines --limit --max-count -l", Count, Write("--tail {}")),
    Row(After("logs"), BARE, Negative, Say("--tail N prints the last N lines")),
    Row(After("logs"), "--watch --stream --live -F -w", Alone, Write("--follow")),
    Row(After("logs"), "--time --timestamp", Alone, Write("--timestamps")),
    Row(After("logs"), "--err --error --errors --stderr --failures", Alone, Explain("--failed", "that prints the latest run that failed")),
    Row(After("logs"), "--previous --latest -p", Alone, Write("--last")),
    Row(After("logs"), "--from --after -S", Anything, Write("--since {}")),
    Row(After("logs"), "--json --events", Alone, Say("logs prints the command's output, and 'mtimer report NAME --json' the figures")),
    Row(After("status timerfind timerfindall report"), "--watch --follow -w -f", Alone, Say("a timer can repeat it, as in 'mtimer --every 2 -- mtimer status'")),
    Row(After("status"), "--failed", Alone, Explain("", "a timer that is failing is shown in full anyway")),
    Row(After("status"), "--metrics", Alone, Write("--prometheus")),
    Row(After("report"), "--log --input -i", Anything, Write("--file {}")),
    Row(After("wait"), "--for --max -t", Length, Write("--timeout {}")),
    Row(After("trigger"), "--sync --block --follow -w", Alone, Write("--wait")),
    Row(After("start"), "--at", Anything, Use("startat {}")),
    Row(After("start"), "--wait --foreground --attach", Alone, Say("follow it with 'mtimer wait NAME' or 'mtimer logs --follow NAME'")),
    Row(After("start enable trigger"), "--now --detach --background -d", Last, Explain("", USUAL)),
    Row(After("enable"), "--now", Alone, Explain("", USUAL)),
    Row(After("enable"), "--dry-run", Alone, Write("--print")),
    Row(After("disable"), "--now", Alone, Say("follow it with 'mtimer stop NAME'")),
    Row(AnyVerb, "--format --output -o", OneOf("json"), Write("--json")),
    Row(AnyVerb, "-j", Alone, Write("--json")),
    Row(AnyVerb, "--name --unit --id -u", Anything, Write("{}")),
    Row(AnyVerb, "--user --system --no-pager --nostream --full --long --verbose -l -v", Alone, Explain("", "it is not needed")),

    // Properties. One that is named like a flag above needs no row.
    Row(Property, "state status active enabled isrunning", Alone, Write("Running")),
    Row(Property, "next nexttime nextfire due", Alone, Write("NextRun")),
    Row(Property, "last lasttime", Alone, Write("LastRun")),
    Row(Property, "executed runcount", Alone, Write("TasksExecuted")),
    Row(Property, "failures errors failed", Alone, Write("TasksFailed")),
    Row(Property, "every", Alone, Write("Period")),
];
