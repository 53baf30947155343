//! The text of a timer's systemd unit.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::sys::process::without_parent_steps;
use crate::timer::outcome::code;
use crate::timer::{Command, Name, Settings};

/// What systemd allows a stop by default. StopFcn and ErrorFcn together get at least this.
const STOP_ALLOWANCE: Duration = Duration::from_secs(90);

/// What a unit has besides the timer's own properties.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Context {
    /// Root's timers are system units.
    pub is_system: bool,
    pub program: String,
    /// `NAME=value`, for the state folder and for PATH.
    pub variables: Vec<String>,
    /// Where the timers are kept.
    pub state: String,
}

impl Context {
    /// The unit that pulls the timer's in at boot.
    pub fn target(&self) -> &'static str {
        if self.is_system { "multi-user.target" } else { "default.target" }
    }
}

pub fn text(settings: &Settings, context: &Context) -> String {
    let name = settings.name.as_str();
    let mut unit = vec![
        format!("Description=mtimer {}", quoted(name)),
        "Documentation=man:mtimer(1)".to_owned(),
        // However often it is killed, it is to come back.
        "StartLimitIntervalSec=0".to_owned(),
    ];
    let mut service = vec![
        "Type=notify".to_owned(),
        format!("ExecStart={}", command_line(&context.program, name)),
    ];
    if context.is_system {
        unit.push(
            "After=network.target nss-user-lookup.target remote-fs.target time-sync.target"
                .to_owned(),
        );
        for path in needed_paths(settings, context) {
            unit.push(format!("RequiresMountsFor={}", quoted(&path)));
        }
        // This sets HOME, which a system unit otherwise lacks.
        service.push("User=root".to_owned());
    }
    service.extend(
        context.variables.iter().map(|variable| format!("Environment={}", quoted(variable))),
    );
    if settings.has_endless_run {
        // Each job has a process, and several threads while it runs.
        service.push("TasksMax=infinity".to_owned());
    }
    let stop_limit = match (settings.drain, settings.timeout) {
        (true, None) => "infinity".to_owned(),
        (drains, limit) => {
            let run = if drains { limit.unwrap_or_default() } else { Duration::ZERO };
            let callback =
                settings.callback_timeout.map_or(Duration::ZERO, |limit| limit + settings.grace);
            (run + settings.grace + STOP_ALLOWANCE.max(callback * 2)).as_secs().to_string()
        }
    };
    let target = context.target();
    format!(
        "\
# Written by 'mtimer enable', which keeps it up to date. Add to it with 'systemctl edit'.
[Unit]
{}

[Service]
{}
# mtimer ends its own command. A daemon that a run has started stays, as under cron.
KillMode=process
TimeoutStopSec={stop_limit}
# A command that is killed for memory is one failed run.
OOMPolicy=continue
# A timer that has finished, failed or been stopped stays so.
Restart=on-abnormal
RestartForceExitStatus={}
RestartSec=1

[Install]
WantedBy={target}
",
        unit.join("\n"),
        service.join("\n"),
        code::INTERNAL,
    )
}

/// Whether `text` is a unit for the timer `name` of this state folder.
pub fn is_for(text: &str, name: &Name, context: &Context) -> bool {
    let has_line = |line: String| text.lines().any(|other| other == line);
    // The first variable is the one that leads to the state folder.
    let state = context.variables.first().map_or("", String::as_str);
    has_line(format!("Description=mtimer {}", quoted(name.as_str())))
        && has_line(format!("Environment={}", quoted(state)))
}

/// The paths whose file systems have to be mounted before the timer starts.
fn needed_paths(settings: &Settings, context: &Context) -> BTreeSet<String> {
    let mut paths = vec![Path::new(&context.state), Path::new(&context.program)];
    let files = [&settings.log, &settings.output].into_iter().flatten().map(|file| &file.0);
    for path in settings.directory.iter().map(|directory| &directory.0).chain(files) {
        paths.push(path.as_path());
    }
    if let Some(Command::Words(words)) = &settings.timer_fcn {
        paths.extend(
            words.first().map(|program| program.as_path()).filter(|program| program.is_file()),
        );
    }
    let mut needed = BTreeSet::new();
    for path in paths {
        let is_on_disk =
            path.is_absolute() && !path.starts_with("/dev") && !path.starts_with("/proc");
        // systemd follows no links here, so it is given the path that they lead to as well.
        for spelling in [without_parent_steps(path), real_path(path)] {
            // It refuses `..`, and this setting has no escapes for control characters.
            if let Some(text) = spelling.to_str()
                && is_on_disk
                && !spelling.iter().any(|step| step == "..")
                && !text.contains(char::is_control)
            {
                needed.insert(text.to_owned());
            }
        }
    }
    needed
}

/// The path with the links resolved in the part of it that exists.
fn real_path(path: &Path) -> PathBuf {
    let resolve =
        |start: &Path| Some(start.canonicalize().ok()?.join(path.strip_prefix(start).ok()?));
    path.ancestors().find_map(resolve).unwrap_or_default().components().collect()
}

fn command_line(program: &str, name: &str) -> String {
    let argument = |text: &str| quoted(text).replace('$', "$$");
    let arguments = format!("resume --foreground -- {}", argument(name));
    if program.contains(|c: char| c.is_control() || "\"'\\$*?[".contains(c)) {
        // systemd refuses or misreads these in a program's path, but not in an argument.
        return format!(
            "/bin/sh -c {} {} {arguments}",
            argument(r#"exec "$0" "$@""#),
            argument(program)
        );
    }
    format!("{} {arguments}", quoted(program))
}

/// One word, by the rules of systemd.syntax(7) and with no specifier in it.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '%' => "%%".to_owned(),
        _ if c.is_ascii_control() => format!("\\x{:02x}", c as u32),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timer::property::tests::settings;

    fn unit(spec: &str, program: &str, is_system: bool) -> String {
        let variables = vec!["PATH=/a b/100%/$x".to_owned()];
        text(
            &settings(spec),
            &Context { is_system, program: program.to_owned(), variables, state: "/s".to_owned() },
        )
    }

    #[test]
    fn names_and_paths_stay_text() {
        let text = unit(r#"Name=-a "b" 5% $HOME\"#, "/my bin/mtimer", false);
        assert!(
            text.contains(
                r#"ExecStart="/my bin/mtimer" resume --foreground -- "-a \"b\" 5%% $$HOME\\""#
            ),
            "{text}"
        );
        assert!(text.contains("Environment=\"PATH=/a b/100%%/$x\"\n"), "{text}");
        assert!(
            unit("", "/it's/mtimer", false)
                .contains(r#"ExecStart=/bin/sh -c "exec \"$$0\" \"$$@\"" "/it's/mtimer" resume"#)
        );
    }

    #[test]
    fn a_system_unit_is_only_ordered_after_the_clock() {
        let text = unit("", "/m", true);
        assert!(
            text.contains("time-sync.target\n")
                && !text.contains("Wants")
                && !text.contains("Requires="),
            "{text}"
        );
        assert!(
            text.contains("OOMPolicy=continue") && text.contains("WantedBy=multi-user.target"),
            "{text}"
        );
    }

    #[test]
    fn only_a_crontab_may_have_any_number_of_tasks() {
        let context = Context {
            is_system: true,
            program: "/m".into(),
            variables: Vec::new(),
            state: "/s".into(),
        };
        let has_no_limit = |has_endless_run| {
            text(&Settings { has_endless_run, ..settings("") }, &context)
                .contains("TasksMax=infinity\n")
        };
        assert_eq!([true, false].map(has_no_limit), [true, false]);
    }

    #[test]
    fn systemd_waits_as_long_as_a_stop_may_take() {
        for (spec, limit) in [
            ("Timeout=1h", "95"),
            ("Drain=on; Timeout=1h", "3695"),
            ("Drain=on", "infinity"),
            ("CallbackTimeout=10min", "1215"),
        ] {
            assert!(
                unit(spec, "/m", false).contains(&format!("TimeoutStopSec={limit}\n")),
                "{spec}"
            );
        }
    }
}
