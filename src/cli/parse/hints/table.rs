//! What people type with another tool in mind, and what that is here. The first row that fits wins.
//!
//! Use `Write` only where the new words surely mean what was typed. Otherwise name the flag with `Say`.

use std::ffi::{OsStr, OsString};

use Answer::*;
use Place::*;
use Value::*;
use jiff::Timestamp;

use crate::cli::parse::line::Line;
use crate::timer::choice::fold;
use crate::timer::property;
use crate::when::cron::Cron;
use crate::when::{duration, moment, zone};

/// Where it is typed; the words that it is for, with blanks between; what follows; and the answer.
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

/// What has to follow the word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    /// Whatever follows is not part of the mistake.
    Alone,
    /// Likewise, but no number may follow.
    NoLength,
    Anything,
    Count,
    /// A duration or a rate.
    Length,
    /// A duration that is no whole number.
    OnlyLength,
    Time,
    /// A time of day, which with its seconds is also a duration.
    Clock,
    /// A cron expression that is no duration.
    Fields,
    /// A property, with or without `=VALUE`.
    Pair,
    OneOf(&'static str),
}

impl Value {
    pub fn fits(self, value: Option<&OsStr>) -> bool {
        let Some(text) = value.map(OsStr::to_string_lossy) else {
            return matches!(self, Alone | NoLength);
        };
        let is_length = duration::period(&text).is_ok();
        match self {
            Alone | Anything => true,
            NoLength => !is_length && !text.contains(char::is_numeric),
            Count => text.parse::<u64>().is_ok(),
            Length => is_length,
            OnlyLength => {
                is_length
                    && !Clock.fits(value)
                    && !text.parse::<f64>().is_ok_and(|number| number.fract() == 0.0)
            }
            Clock => text.contains(':') && Time.fits(value),
            Time => moment::parse(&text, Timestamp::now(), zone::local()).is_ok(),
            Fields => !is_length && Cron::parse(&text).is_ok(),
            Pair => {
                text.split('=').next().is_some_and(|name| property::Property::named(name).is_ok())
            }
            OneOf(words) => words.split(' ').any(|word| word.eq_ignore_ascii_case(&text)),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Answer {
    /// `{}` stands for the value, and a tab for a blank within a word.
    Write(&'static str),
    /// It can be left out, for this reason.
    Skip(&'static str),
    Say(&'static str),
}

/// The rows for the word at `at`, those of the line's own verb first.
pub fn rows_for<'a>(line: &'a Line, at: usize) -> impl Iterator<Item = &'static Row> + 'a {
    let is_for_verb = |row: &&Row| matches!((row.0, line.verb), (After(verbs), Some(verb)) if has_word(verbs, verb));
    let is_general = move |row: &&Row| match row.0 {
        First => line.verb.is_none() && at == 0,
        New => line.makes_timer(),
        AnyVerb => !line.makes_timer() && line.verb != Some("watch"),
        After(_) | Property => false,
    };
    ROWS.iter().filter(is_for_verb).chain(ROWS.iter().filter(is_general))
}

/// The property that `name` means: as its own name, as its flag, or as a word of the table.
pub fn meant_property(name: &str) -> Option<&'static property::Property> {
    let find = |name: &str| {
        let name = if fold(name) == "every" { "Period" } else { name };
        property::Property::named(name).ok().or(property::Property::of_flag(name))
    };
    let in_table = |wanted: Place| {
        ROWS.iter().find_map(|&Row(place, words, _, answer)| {
            let is_for_it = words.split(' ').any(|word| word.len() > 2 && fold(word) == fold(name));
            match answer {
                // A template that does more than name one flag has no single property.
                Write(template) if place == wanted && is_for_it => {
                    find(template.trim_end_matches(" {}"))
                }
                _ => None,
            }
        })
    };
    find(name).or_else(|| in_table(Property)).or_else(|| in_table(New))
}

pub fn has_word(words: &str, wanted: &str) -> bool {
    words.split(' ').any(|word| word == wanted)
}

pub fn filled(template: &str, value: &OsStr) -> Vec<OsString> {
    let fill = |word: &str| match word.split_once("{}") {
        Some((before, after)) => OsString::from_iter([before.as_ref(), value, after.as_ref()]),
        None => word.replace('\t', " ").into(),
    };
    template.split_terminator(' ').map(fill).collect()
}

/// The row is for any word that is the value itself.
pub const BARE: &str = "";

const SCHEDULES: &str = "to repeat, begin with 'mtimer every 5 minutes' or 'mtimer every monday at 9am', or use --every or --cron";
const CALENDAR: &str = "for times on the calendar, begin with 'mtimer every day at 9am' or 'mtimer every mon-fri at 9:30', or use --cron";
const USUAL: &str = "that is what happens anyway";
const MODES: &str = "--mode -m --execution-mode";
const BUSY: &str = "--busy -b --busy-mode --overlap --concurrency --concurrency-policy";
const PERIODS: &str = "--every --period -p";

#[rustfmt::skip]
pub const ROWS: &[Row] = &[
    // A schedule in a verb's place: at, cron, sleep, timeout.
    Row(First, "each interval period repeat times loop forever poll", Alone, Say(SCHEDULES)),
    Row(First, "sleep after delay countdown start-at", Alone, Say("for one run, begin with 'mtimer in 25m' or 'mtimer at 17:30'")),
    Row(First, "timeout", Length, Write("--timeout {}")),
    Row(First, "retry until", Alone, Say("--retries N tries a failed run again, and --every D --until-success repeats until one succeeds")),
    Row(First, "crond", Alone, Write("crontab")),

    // Verbs: MATLAB, at, systemctl and docker.
    Row(First, "jobs atq list-timers list-units timers all running", Alone, Write("ps")),
    Row(First, "findall", Alone, Write("timerfindall")),
    Row(First, "show info inspect describe disp display view details properties", Anything, Write("get {}")),
    Row(First, "is-active isrunning is-running active", Anything, Write("get {} Running")),
    Row(First, "when", Anything, Write("next {}")),
    Row(First, "exists exist valid is-valid", Alone, Write("isvalid")),
    Row(First, "show info health healthcheck check state stat st is-failed failed", Alone, Write("status")),
    Row(First, "top", Alone, Write("status --watch")),
    Row(First, "monitor", Alone, Say("'mtimer status --watch' shows the timers, and 'mtimer watch COMMAND' a command's output")),
    Row(First, "metrics prometheus", Alone, Write("status --prometheus")),
    Row(First, "log output out journal journalctl", Alone, Write("logs")),
    Row(First, "tail follow attach", Alone, Write("logs --follow")),
    Row(First, "stats statistics summary", Alone, Write("report")),
    Row(First, "events runs", Alone, Write("history")),
    Row(First, "validate lint test preview dry-run", Alone, Say("--dry-run shows when a timer would run, and 'mtimer crontab FILE --dry-run' checks a file")),
    Row(First, "version", Alone, Write("--version")),
    Row(First, "manual doc docs", Alone, Write("man")),
    Row(First, "add schedule detach background", Alone, Write("--detach")),
    Row(First, "timer new define register", Alone, Write("create")),
    Row(First, "remove del destroy atrm unschedule", Alone, Write("delete")),
    Row(First, "kill terminate abort", Alone, Write("stop --kill")),
    Row(First, "halt cancel end down", Alone, Write("stop")),
    Row(First, "suspend snooze hold", Alone, Write("pause")),
    Row(First, "unpause continue", Alone, Write("resume")),
    Row(First, "fire run-now", Alone, Write("trigger")),
    Row(First, "up begin", Alone, Write("start")),
    Row(First, "install autostart", Alone, Write("enable")),
    Row(First, "edit update modify change config reschedule reload rename mv", Alone, Say("'mtimer set NAME PROPERTY=VALUE' changes a timer, and its Name too")),
    Row(First, "clean prune purge reset", Alone, Say("'mtimer stop' and 'mtimer delete' take names or --all, and 'mtimer ps' lists the timers")),
    Row(First, "import load", Alone, Say("'mtimer crontab FILE --detach' runs a crontab's jobs, and 'mtimer set NAME --json <FILE' restores a timer's properties")),
    Row(First, "export dump", Alone, Say("'mtimer get NAME --json' prints a timer's properties, and 'mtimer ps --json' those of all")),
    Row(First, "daemon daemon-reload serve server init", Alone, Say("there is no daemon, and each timer is a process of its own")),

    // A value in a verb's place. These come after the verbs, since `log` is also a property.
    Row(First, BARE, Length, Say("to repeat, write 'every' before it, and to wait first, 'in'")),
    Row(First, BARE, Fields, Write("cron {}")),
    Row(First, BARE, Time, Write("at {}")),
    Row(First, BARE, Pair, Say("properties follow 'mtimer create' for a new timer, and 'mtimer set NAME' for one that exists")),

    // When to run.
    Row(New, "for", Length, Write("--for {}")),
    Row(New, "--start-delay --delay -d", Time, Write("--start-at {}")),
    Row(New, "until --for", Time, Write("--stop-at {}")),
    Row(New, "--rate --sample-rate --frequency --freq", Count, Say("write --every 10Hz for ten runs a second, and --every 10 for ten seconds between runs")),
    Row(New, "--interval --each --repeat-every --seconds --frequency --freq --rate --sample-rate --poll --refresh --watch --loop -i", Length, Write("--every {}")),
    Row(New, "--hz --fps", Anything, Write("--every {}Hz")),
    Row(New, "--gap --spacing --between", Length, Write("--period {} --mode fixedSpacing")),
    Row(New, "--sleep --pause --wait --offset", Alone, Say("a wait before the first run is --start-delay, and one between runs --period with --mode fixedSpacing")),
    Row(New, "--count --times --repeat --runs --max-runs --iterations --samples --num --loops --cycles -c -N", Count, Write("--tasks {}")),
    Row(New, "-n --tasks", OnlyLength, Write("--every {}")),
    Row(New, "-n --tasks", OneOf("0 -1 forever"), Skip("a timer that repeats has no limit by default")),
    Row(New, "--loop --repeat --forever --periodic --interval --infinite", Alone, Say(SCHEDULES)),
    Row(New, "--once --oneshot --one-shot --single-shot", Alone, Write("--mode singleShot")),
    Row(New, "--fixed-rate --fixed-delay --fixed-spacing", Alone, Say("--mode takes fixedRate, fixedDelay or fixedSpacing")),
    Row(New, MODES, OneOf("once oneshot"), Write("--mode singleShot")),
    Row(New, MODES, OneOf("periodic repeat interval loop fixed continuous"), Write("--mode fixedRate")),
    Row(New, "--in --after --initial-delay --start-in --start-after --on-active", Length, Write("--start-delay {}")),
    Row(New, "--schedule --on-calendar --calendar --crontab --at --when -s", Fields, Write("--cron {}")),
    Row(New, "--on-calendar", OneOf("weekly"), Write("--cron 0\t0\t*\t*\tmon")),
    Row(New, "--schedule --cron", Clock, Say("for a time of day, begin with 'mtimer every day at 9am', or with 'mtimer at 9am' for one run")),
    Row(New, "--schedule --on-calendar --cron", OneOf("hourly daily weekly monthly yearly"), Write("--cron @{}")),
    Row(New, "--schedule --cron", OnlyLength, Write("--every {}")),
    Row(New, "--at --when --time", Time, Say("--start-at sets the first run, and 'mtimer every day at 9am' a time of day")),
    Row(New, "--after --start --start-time --begin --date", Time, Write("--start-at {}")),
    Row(New, "--at --after --start --when", Alone, Say("--start-at takes a time, such as 9:00, and --start-delay a duration")),
    Row(New, "--schedule --on-calendar --calendar --crontab --daily-at --weekdays --days --on --hourly --daily --nightly --weekly --monthly", Alone, Say(CALENDAR)),
    Row(New, PERIODS, Fields, Write("--cron {}")),
    Row(New, PERIODS, OneOf("monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun weekday weekdays month monthly yearly"), Say(CALENDAR)),
    Row(New, "--until --till --end --end-at --end-time --stop --stop-time --deadline", Time, Write("--stop-at {}")),
    Row(New, "--duration --during --total-time --run-for --stop-after --lifetime", Length, Write("--for {}")),
    Row(New, "--until", OnlyLength, Write("--for {}")),
    Row(New, "--timezone --time-zone --zone -z", Anything, Write("--tz {}")),
    Row(New, "--utc", Alone, Write("--tz UTC")),
    Row(New, "--splay --random-delay --randomized-delay --spread", Length, Write("--jitter {}")),
    Row(New, "--now --immediate --immediately --run-on-start --run-first", Alone, Write("--run-now")),
    Row(New, "--persistent --anacron --missed --run-missed", Alone, Write("--catch-up")),
    Row(New, "--dry-run --next --preview", Count, Write("--dry-run={}")),
    Row(New, "--next --preview --test --check --simulate --validate -test", Alone, Write("--dry-run")),

    // Overruns and failures.
    Row(New, BUSY, OneOf("forbid ignore"), Write("--busy skip")),
    Row(New, BUSY, OneOf("wait block"), Write("--busy queue")),
    Row(New, BUSY, OneOf("kill replace restart"), Say("to end a run that lasts too long, use --timeout")),
    Row(New, "--no-overlap --lock --flock --lockfile --singleton --exclusive --unique", Alone, Say("a timer's runs never overlap, and with --name NAME a second copy exits 75")),
    Row(New, "--overlap --overlapping -overlapping --overrun --on-busy --skip --skip-if-running --queue --parallel --concurrency --jobs -j", Alone, Say("a timer's runs never overlap: --busy drop, error, queue or skip says what becomes of a tick that comes during one")),
    Row(New, "--max-time --time-limit --max-runtime --max-duration --ttl --deadline --limit --max", Alone, Say("--timeout limits each run, --for the whole timer, and --tasks the number of runs")),
    Row(New, "-t", Length, Say("--timeout limits each run, and --every sets the time between runs")),
    Row(New, "--kill-after --kill-timeout --stop-timeout --grace-period -k", Length, Write("--grace {}")),
    Row(New, "--signal --stop-signal --preserve-status -s", Alone, Say("--timeout sends SIGTERM, then SIGKILL after --grace, and the status is 124")),
    Row(New, "--retry --max-retries", Count, Write("--retries {}")),
    Row(New, "--backoff --retry-interval --retry-wait", Length, Write("--retry-delay {}")),
    Row(New, "--retry --tries --attempts --max-attempts --max-restarts", Alone, Say("--retries N tries a failed run up to N more times")),
    Row(New, "--until", OneOf("success ok"), Write("--until-success")),
    Row(New, "--until-ok --stop-on-success --exit-on-success", Alone, Write("--until-success")),
    Row(New, "--until", Alone, Say("to stop at a time it is --stop-at, and at the first success --until-success")),
    Row(New, "--ignore-errors --ignore-failures --continue --continue-on-error --no-fail -k", Alone, Write("--keep-going")),
    Row(New, "--errexit --exit-on-error --stop-on-error --until-fail --until-failure", Alone, Say("a timer stops at a failure anyway, and under --cron with --fail-fast")),
    Row(New, "--restart --restart-delay --autorestart --on-boot --at-boot --reboot --enable", Alone, Say("--keep-going outlasts a failed run, and 'mtimer enable NAME' a reboot")),

    // The command, its surroundings and its output.
    Row(New, "-d", NoLength, Say("-d takes the delay before the first run: --detach runs the timer in the background, and 'mtimer watch -d' highlights changes")),
    Row(New, "--watch --differences --diff --chgexit --no-title --precise --color --clear --beep -g -t -x", Alone, Say("for a live view with the flags of watch, begin with 'mtimer watch'")),
    Row(New, "--command --cmd --run --exec --script --callback --job -c", Anything, Write("--timer-fcn {}")),
    Row(New, "--on-error --on-failure --on-fail", Anything, Write("--error-fcn {}")),
    Row(New, "--on-success", Anything, Write("--success-fcn {}")),
    Row(New, "--on-start --setup", Anything, Write("--start-fcn {}")),
    Row(New, "--on-stop --on-exit --finally --cleanup --teardown", Anything, Write("--stop-fcn {}")),
    Row(New, "--mail --mailto --email --webhook --notify --alert", Alone, Say("--error-fcn runs shell text after a failure, with the output in $MTIMER_OUTPUT")),
    Row(New, "--cwd --dir --chdir --cd --workdir --working-dir --working-directory", Anything, Write("--directory {}")),
    Row(New, "--setenv --environment -E", Anything, Write("--env {}")),
    Row(New, "--env-file --dotenv", Alone, Say("give each variable with --env, or read the file in the shell text")),
    Row(New, "--uid --as --run-as -u", Anything, Write("--user {}")),
    Row(New, "--background --daemon --daemonize --bg --fork -D", Alone, Write("--detach")),
    Row(New, "--foreground --no-daemon --fg --attach -it -f", Alone, Skip(USUAL)),
    Row(New, "--id --unit --job-name --title", Anything, Write("--name {}")),
    Row(New, "--group --gid", Alone, Say("--user runs the command with that user's groups, and --tag labels a timer")),
    Row(New, "--label --description --comment --tags", Anything, Write("--tag {}")),
    Row(New, "--force --overwrite --update", Alone, Say("--detach --replace --name NAME takes the place of a stored timer")),
    Row(New, "--pidfile --pid-file", Alone, Say("a timer is found by its --name, and 'mtimer get NAME Pid' prints its pid")),
    Row(New, "--config --file --crontab-file", Alone, Say("a file of jobs is run by 'mtimer crontab FILE'")),
    Row(New, "--list --status --stop --kill -l", Alone, Say("that takes a verb, such as 'mtimer ps', 'mtimer status' or 'mtimer stop NAME'")),
    Row(New, "--csv", Alone, Say("--timestamp=, puts the time and a comma before each line, and --output FILE appends to a file")),
    Row(New, "--out --outfile --output-file", Anything, Write("--output {}")),
    Row(New, "--stdout --append", Alone, Say("--output FILE appends the command's output to a file")),
    Row(New, "--logfile --log-file --logs --events", Alone, Say("--output FILE takes the command's output, and --log FILE the timer's events as JSON Lines")),
    Row(New, "--timestamp", OneOf(", ; |"), Write("--timestamp={}")),
    Row(New, "--timestamps --ts --stamp", Alone, Write("--timestamp")),
    Row(New, "--silent", Alone, Say("--quiet leaves out mtimer's warnings, and --quiet-success the output of runs that succeed")),
    Row(New, "--debug --trace -vv", Alone, Write("--verbose")),

    // supercronic and crontab(1).
    Row(After("crontab"), "-test --test", Alone, Write("--dry-run")),
    Row(After("crontab"), "-debug", Alone, Write("--verbose")),
    Row(After("crontab"), "-quiet", Alone, Write("--quiet")),
    Row(After("crontab"), "-passthrough-logs --passthrough-logs --raw", Alone, Write("--no-prefix")),
    Row(After("crontab"), "-version", Alone, Say("that is 'mtimer --version'")),
    Row(After("crontab"), "-overlapping --overlapping", Alone, Say("a job's runs never overlap, and --busy says what becomes of a firing that finds one going")),
    Row(After("crontab"), "-json", Alone, Write("--json")),
    Row(After("crontab"), "-split-logs --split-logs -inotify --inotify", Alone, Skip(USUAL)),
    Row(After("crontab"), "-no-reap --no-reap", Alone, Skip("mtimer reaps only what is left to it")),
    Row(After("crontab"), "-prometheus-listen-address --prometheus-listen-address", Alone, Say("mtimer opens no port: 'mtimer status --prometheus' prints metrics for a textfile collector")),
    Row(After("crontab"), "-sentry-dsn --sentry-dsn -sentryDsn -sentry-environment --sentry-environment -sentry-release --sentry-release", Alone, Say("--error-fcn can report a failure, with $MTIMER_ERROR_MESSAGE and $MTIMER_OUTPUT")),
    Row(After("crontab"), "-l --list -r", Alone, Say("'mtimer ps' lists the jobs that are running, and 'mtimer crontab FILE --dry-run' those of a file")),
    Row(After("crontab"), "-e", NoLength, Say("-e sets a variable here: to change a job, edit the file, which is then read again")),

    // After another verb.
    Row(After("create"), "--detach --start --now", Alone, Say("--detach in place of create makes a timer and starts it")),
    Row(After("stop delete pause"), "all -a -A", Alone, Write("--all")),
    Row(After("stop delete"), "--force --now -f -k", Alone, Write("--kill")),
    Row(After("stop delete"), "--time --timeout --signal --grace -t -s", Alone, Say("--kill sends SIGTERM, and SIGKILL after the timer's Grace")),
    Row(After("stop delete"), "--yes --wait -y", Alone, Skip(USUAL)),
    Row(After("resume"), "all -a", Alone, Write("--all")),
    Row(After("status report next"), "all --all -a", Alone, Skip("with no name it takes every timer")),
    Row(After("timerfind"), "all aux --all --hidden -a", Alone, Say("it lists stopped timers too, and 'mtimer timerfindall' adds the hidden ones")),
    Row(After("start restart wait enable disable logs get trigger set"), "all --all -a", Alone, Say("name the timer: 'mtimer ps --names' prints them all")),
    Row(After("stop delete start restart wait status report"), "--tag --label --group", Alone, Say("it takes names, which 'mtimer ps --names Tag=TAG' prints")),
    Row(After("timerfind timerfindall"), "--quiet --name-only -q -1", Alone, Write("--names")),
    Row(After("timerfind timerfindall"), "running active --running --active", Alone, Write("Running=on")),
    Row(After("timerfind timerfindall"), "stopped inactive --stopped", Alone, Write("Running=off")),
    Row(After("timerfind timerfindall status"), "failed --failed", Alone, Say("'mtimer status' shows in full every timer that is failing")),
    Row(After("logs"), "--lines --limit --max-count -l", Count, Write("--tail {}")),
    Row(After("logs"), BARE, OneOf("-5 -10 -20 -50 -100 -200 -500 -1000"), Say("--tail N prints the last N lines")),
    Row(After("logs"), "--watch --stream --live -F -w", Alone, Write("--follow")),
    Row(After("logs"), "--err --error --errors --stderr --failures", Alone, Say("--failed prints the latest run that failed")),
    Row(After("logs"), "--json --events", Alone, Say("logs prints the command's output, and 'mtimer history NAME --json' the runs")),
    Row(After("watch"), "--follow -f", Alone, Say("to see each output below the last, use a plain timer: 'mtimer --every 2 --keep-going COMMAND'")),
    Row(After("status"), "--follow -w -f", Alone, Write("--watch")),
    Row(After("timerfind timerfindall report"), "--watch --follow -w -f", Alone, Say("'mtimer watch' repeats any command, as in 'mtimer watch mtimer ps'")),
    Row(After("start"), "--at", Alone, Say("that is 'mtimer startat WHEN NAME'")),
    Row(After("start"), "--wait --foreground --attach", Alone, Say("follow it with 'mtimer wait NAME' or 'mtimer logs --follow NAME'")),
    Row(After("start enable trigger"), "--now --detach --background -d", Alone, Skip(USUAL)),
    Row(After("enable"), "--dry-run", Alone, Write("--print")),
    Row(After("disable"), "--now", Alone, Say("follow it with 'mtimer stop NAME'")),
    Row(AnyVerb, "--format --output -o", OneOf("json"), Write("--json")),
    Row(AnyVerb, "--name --unit --id -u", Anything, Write("{}")),
    Row(AnyVerb, "--user --system --no-pager --full --long --verbose -l -v", Alone, Skip("it is not needed")),

    // Properties. One that is named like a flag above needs no row.
    Row(Property, "state status active enabled isrunning", Alone, Write("Running")),
    Row(Property, "nexttime nextfire due", Alone, Write("NextRun")),
    Row(Property, "executed runcount", Alone, Write("TasksExecuted")),
    Row(Property, "failures errors failed", Alone, Write("TasksFailed")),
];
