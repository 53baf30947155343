//! `crontab --detach`: a stored timer whose one endless run is `mtimer crontab`.
//!
//! If that run ends, the next begins a moment later. So `stop`, `start`, `resume` and `enable` work
//! as they do for any timer.

use std::ffi::OsString;
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::launch::{NameChoice, detach};
use crate::cli::exit::Exit;
use crate::crontab::{self, Options, Percent, Sources};
use crate::store::Registry;
use crate::sys::account;
use crate::sys::process::{self, Umask};
use crate::timer::outcome::code;
use crate::timer::property::{Input, Operand};
use crate::timer::{
    Assignment, Command, ExecutionMode, FullPath, Id, Name, Refusal, Settings, Status, Text,
};

const RESTART_DELAY: Duration = Duration::from_secs(2);
/// How much longer than its jobs a crontab may take to end.
const STOP_ALLOWANCE: Duration = Duration::from_secs(60);
/// How long `--drain` waits for jobs that have no timeout.
const LONGEST_DRAIN: Duration = Duration::from_secs(24 * 3600);

/// Returns once the jobs can be found.
pub fn start(
    name: Name,
    sources: &Sources,
    mut options: Options,
    flags: &[Assignment],
    has_prefixes: bool,
) -> Result<Exit> {
    if !sources.can_be_read_again() {
        bail!(Refusal::usage(
            "--detach needs a file that can be read again, not a pipe: save it first, as in 'crontab -l >~/jobs'"
        ));
    }
    let home = account::home().filter(|home| home.is_dir()).unwrap_or("/".into());
    let registry = Registry::create()?;
    // The files are read as the crontab will read them, since a path in them may be relative.
    let sources = &Sources::new(&sources.given());
    let caller = std::env::current_dir();
    let timer_fcn = Some(command(sources, &options, flags, has_prefixes)?);
    std::env::set_current_dir(&home).context("cannot enter the home folder")?;
    let home = Text::new(home).ok().map(FullPath);
    if !options.given.contains(&Id::Directory) {
        options.base.directory = home.clone();
    }
    let mut parsed = crontab::read(&sources.snapshot(), &options, &[]);
    // MTIMER_DIR may be relative too.
    let _ = caller.and_then(std::env::set_current_dir);
    if parsed.is_refused() {
        parsed.report(&options.base, &[]);
        return Ok(Exit::Code(code::USAGE));
    }
    // The start names the files that are left out.
    parsed.left_out.clear();
    parsed.report(&options.base, &[]);
    if registry.is_crontab_running(sources.key()) {
        bail!(crontab::already_running());
    }

    let base = &options.base;
    let longest_run =
        if base.drain { base.timeout.unwrap_or(LONGEST_DRAIN) } else { Duration::ZERO };
    let settings = Settings {
        name,
        timer_fcn,
        mode: ExecutionMode::FixedSpacing,
        period: RESTART_DELAY,
        keep_going: true,
        grace: longest_run + base.grace + STOP_ALLOWANCE,
        directory: home,
        umask: Some(Umask::current()),
        has_endless_run: true,
        ..Settings::default()
    };
    detach(settings, NameChoice::OwnName)
}

/// The same crontab in the foreground, in words that mean the same in any directory at any time.
/// The crontab's record reads the paths back from them.
fn command(
    sources: &Sources,
    options: &Options,
    flags: &[Assignment],
    has_prefixes: bool,
) -> Result<Command> {
    let mut words: Vec<OsString> = vec![process::program_as_reached().into(), "crontab".into()];
    words.extend(sources.given().into_iter().map(OsString::from));
    if options.has_user_column {
        words.push("--system".into());
    }
    if !has_prefixes {
        words.push("--no-prefix".into());
    }
    match options.percent {
        Percent::Cron => words.push("--percent=cron".into()),
        Percent::Literal => words.push("--percent=literal".into()),
        Percent::Unspecified => {}
    }
    for Assignment { property, input, .. } in flags {
        let (Some(flag), Input::Text(typed)) = (property.flag, input) else { continue };
        let value = match flag.operand {
            Operand::Nothing => None,
            Operand::File | Operand::Folder | Operand::When => {
                let resolved = property.get(&options.base, &Status::default()).to_bytes();
                Some(std::os::unix::ffi::OsStringExt::from_vec(resolved))
            }
            _ => Some(typed.as_os_str().to_owned()),
        };
        let mut word = OsString::from(format!("--{}", flag.long));
        if let Some(value) = value {
            word.push("=");
            word.push(value);
        }
        words.push(word);
    }
    let words = words.into_iter().filter_map(|word| Text::new(word).ok()).collect();
    Ok(Command::from_words(words)
        .map_err(|reason| Refusal::usage(format!("the command line {reason}")))?)
}
