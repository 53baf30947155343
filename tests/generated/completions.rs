//! clap's completion scripts, taught the names of properties and of the timers that exist.

use clap::{Arg, Args, Command, CommandFactory};
use clap_complete::Shell;
use mtimer::parse::arguments::Launch;
use mtimer::parse::definition::Request;
use mtimer::parse::timer_flags;
use mtimer::property::{Id, Operand, PROPERTIES, Property};

pub fn script(shell: Shell) -> String {
    let mut generated = Vec::new();
    // These are no verbs to clap, since they are turned into flags before it sees the line.
    let words = Launch::augment_args(Command::new("every")).visible_aliases(["in", "at", "cron"]);
    let words = words.about("Run a command on a schedule that is given in words");
    let mut command = Request::command().disable_help_subcommand(true).subcommand(words);
    clap_complete::generate(shell, &mut command, "mtimer", &mut generated);
    let generated = String::from_utf8(generated).unwrap();
    match shell {
        Shell::Bash => {
            wrapped(&generated, "if [[ \"${BASH_VERSINFO[0]}\" -eq 4", include_str!("timers.bash"))
        }
        Shell::Zsh => {
            wrapped(&zsh_operands(&generated), "if [ \"$funcstack[1]\"", include_str!("timers.zsh"))
        }
        _ => generated + "\n" + &filled(include_str!("timers.fish")),
    }
}

/// Puts our `_mtimer` in front of clap's, before the closing lines that register it.
fn wrapped(generated: &str, closing: &str, template: &str) -> String {
    let (definitions, registration) = generated.split_at(generated.rfind(closing).unwrap());
    definitions.replacen("_mtimer() {", "_mtimer_generated() {", 1)
        + &filled(template)
        + "\n"
        + registration
}

/// Names a function for each kind of operand. The command after `--` is taken out, since zsh
/// would expect it before the verb.
fn zsh_operands(generated: &str) -> String {
    let actions = [
        ("name", "_mtimer_timers"),
        ("names", "_mtimer_timers"),
        ("properties", "_mtimer_properties"),
        ("pairs", "_mtimer_pairs"),
    ];
    let is_for = |line: &str, id: &str| line.contains(&format!(":{id} -- "));
    let with_action = |line: &str| match actions.iter().find(|(id, _)| is_for(line, id)) {
        Some((_, action)) => line.replace(":' \\", &format!(":{action}' \\")) + "\n",
        None => line.replace("$line[2]", "$line[1]") + "\n",
    };
    generated.lines().filter(|line| !is_for(line, timer_flags::WORDS)).map(with_action).collect()
}

fn filled(template: &str) -> String {
    let list = |words: Vec<String>| words.join(" ");

    let choices = |property: &Property| {
        let words = match property.flag.map(|flag| flag.operand) {
            Some(Operand::Choice(_, words)) => words,
            Some(Operand::Nothing) => &["on", "off"],
            _ if property.id == Id::Running => &["on", "off"],
            _ => &[][..],
        };
        words.iter().map(|word| format!("{}={word}", property.name)).collect::<Vec<_>>()
    };
    let mut mtimer = Request::command().disable_help_subcommand(true);
    mtimer.build();
    let verbs_where = |is_wanted: &dyn Fn(&Command) -> bool| {
        let verbs = mtimer.get_subcommands().filter(|verb| is_wanted(verb));
        list(verbs.flat_map(Command::get_name_and_visible_aliases).map(str::to_owned).collect())
    };
    let beginning_with = |id: &str| {
        verbs_where(&|verb| verb.get_positionals().next().is_some_and(|first| first.get_id() == id))
    };
    let takes_value =
        |flag: &&Arg| flag.get_action().takes_values() && flag.get_help_heading().is_none();
    let flags = mtimer.get_subcommands().flat_map(Command::get_opts).filter(takes_value);
    let spellings = flags.flat_map(|flag| {
        let long = flag.get_long().map(|long| format!("--{long}"));
        long.into_iter().chain(flag.get_short().map(|short| format!("-{short}")))
    });
    template
        .replace("@ONE_TIMER@", &beginning_with("name"))
        .replace("@SOME_TIMERS@", &beginning_with("names"))
        .replace("@FINDERS@", &beginning_with("pairs"))
        .replace("@VALUE_FLAGS@", &list(spellings.collect()))
        .replace(
            "@ALL@",
            &list(PROPERTIES.iter().map(|property| property.name.to_owned()).collect()),
        )
        .replace(
            "@WRITABLE@",
            &list(Property::writable().map(|property| property.name.to_owned()).collect()),
        )
        .replace("@CHOICES@", &list(PROPERTIES.iter().flat_map(choices).collect()))
}
