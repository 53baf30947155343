//! The man page: options and verbs from clap, properties from their table, and the rest from the
//! reference pages under `docs/`, so that no fact is written twice.

use clap::{Command, CommandFactory};
use clap_mangen::Man;
use mtimer::parse::definition::{Request, USAGE};
use mtimer::parse::{help, timer_flags};
use mtimer::property::{Access, PROPERTIES};
use roff::{Roff, bold, italic, roman};

use super::markdown;

const REFERENCE: [&str; 11] = [
    include_str!("../../docs/running.md"),
    include_str!("../../docs/watch.md"),
    include_str!("../../docs/times.md"),
    include_str!("../../docs/unattended.md"),
    include_str!("../../docs/objects.md"),
    include_str!("../../docs/reboots.md"),
    include_str!("../../docs/crontab.md"),
    include_str!("../../docs/rights.md"),
    include_str!("../../docs/status.md"),
    include_str!("../../docs/history.md"),
    include_str!("../../docs/logs.md"),
];

pub fn page() -> String {
    let command =
        help::full(Request::command().mut_arg(timer_flags::WORDS, |words| words.hide(true)));
    let man = Man::new(command.clone()).title("MTIMER").date("2026-12-25").manual("User Commands");
    let from_clap = |render: fn(&Man, &mut dyn std::io::Write) -> std::io::Result<()>| {
        let mut bytes = Vec::new();
        render(&man, &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    };
    let mut synopsis = Roff::new();
    synopsis.control("SH", ["SYNOPSIS"]);
    markdown::verbatim(&mut synopsis, &USAGE.join("\n"));

    let mut rest = Roff::new();
    verbs(&mut rest, &command);
    properties(&mut rest);
    REFERENCE.iter().for_each(|page| markdown::convert(&mut rest, page));
    rest.control("SH", ["SEE ALSO"])
        .text([roman("at(1), crontab(5), flock(1), timeout(1), watch(1), systemd.timer(5)")]);

    let mut description = Roff::new();
    description.control("SH", ["DESCRIPTION"]).text([roman(
        "mtimer runs COMMAND, the timer's TimerFcn, once or on a schedule, in the foreground or the background. \
         Each timer has a name and properties, and the verbs find, change and stop it from any shell. \
         In the options, D is a duration and WHEN is a time: see DURATIONS, TIMES AND CRON.",
    )]);
    description.control("SH", ["EXAMPLES"]);
    let examples: Vec<_> = help::EXAMPLES.lines().map(str::trim).collect();
    markdown::verbatim(&mut description, &examples.join("\n"));
    // The groups of options become subsections of OPTIONS.
    let options = from_clap(|man, out| man.render_options_section(out))
        .replace("\n.SH ", "\n.SS ")
        .replace(".SS OPTIONS", ".SH OPTIONS");
    let title = from_clap(|man, out| man.render_title(out));
    // Hyphenation would break the names of flags and modes.
    let title = title + &Roff::new().control("nh", []).control("ad", ["l"]).to_roff();
    let parts = [
        from_clap(|man, out| man.render_name_section(out)),
        synopsis.render(),
        description.render(),
        options,
        rest.render(),
    ];
    // Each part begins with the same definitions, which the title has already made.
    let preamble = Roff::new().render();
    title + &parts.map(|part| part.replace(&preamble, "")).concat()
}

fn verbs(roff: &mut Roff, mtimer: &Command) {
    roff.control("SH", ["VERBS"]);
    for verb in mtimer.get_subcommands().filter(|verb| verb.get_name() != "help") {
        let usage = verb.clone().render_usage().to_string();
        for (index, form) in usage.trim_start_matches("Usage:").lines().enumerate() {
            roff.control(if index == 0 { "TP" } else { "TQ" }, []).text([bold(form.trim())]);
        }
        let aliases: Vec<_> = verb.get_all_aliases().collect();
        let also = if aliases.is_empty() {
            String::new()
        } else {
            format!(" Also: {}.", aliases.join(", "))
        };
        roff.text([roman(format!("{}.{also}", verb.get_about().unwrap()))]);
        // A timer's own flags have a heading, and stand under OPTIONS.
        for option in verb
            .get_opts()
            .chain(verb.get_arguments().filter(|arg| !arg.get_action().takes_values()))
        {
            if option.get_help_heading().is_none() && option.get_id() != "help" {
                let short =
                    option.get_short().map(|short| format!("-{short}, ")).unwrap_or_default();
                let help = format!(": {}.", option.get_help().unwrap());
                roff.control("br", []).text([bold(format!("{short}{option}")), roman(help)]);
            }
        }
    }
}

fn properties(roff: &mut Roff) {
    roff.control("SH", ["PROPERTIES"])
        .text([roman("Each option above names its property. These have no option:")]);
    for property in PROPERTIES.iter().filter(|property| property.flag.is_none()) {
        let access = if property.access == Access::ReadOnly { " (read-only)" } else { "" };
        roff.control("TP", [])
            .text([bold(property.name), italic(access)])
            .text([roman(format!("{}.", property.help))]);
    }
}
