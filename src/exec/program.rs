//! Finds the program behind a command, as a shell would, and warns ahead of a run if there is none.
//!
//! The search is repeated for every run, so a program that is installed or moved is found.

use std::ffi::{CString, OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::unistd::AccessFlags;
use serde::{Deserialize, Serialize};

use super::environment::{DEFAULT_PATH, c_string};
use crate::sys::account::may_access;
use crate::timer::outcome::code;
use crate::timer::text::{excerpt, printable};
use crate::timer::{Command, Refusal, Settings, Text};

const SH: &str = "/bin/sh";

/// Characters that make one word more likely shell text than a path.
pub(super) const SHELL_SYNTAX: &[u8] = b" \t\n|&;<>()$`\\\"'*?=~";

#[derive(Serialize, Deserialize)]
pub struct Program {
    /// As the child will execute it, so perhaps relative to the directory that it enters.
    pub path: CString,
    pub arguments: Vec<CString>,
    /// The first bytes of its file, if that could be read.
    head: Option<Vec<u8>>,
}

impl Program {
    /// `directory` is where the command will run, if that is not mtimer's directory.
    pub fn resolve(
        command: &Command,
        shell: Option<&Text>,
        search_path: &OsStr,
        directory: Option<&Path>,
    ) -> Result<Program, Refusal> {
        let directory = directory.unwrap_or(Path::new(""));
        let not_found = |message| Refusal { code: code::NOT_FOUND, message };
        let text = match command {
            Command::Shell(text) => text,
            Command::Words(words) => {
                let first = words.first().map_or(Path::new(""), Text::as_path);
                match (find(first, search_path, directory), &words[..]) {
                    (None, [text]) => text,
                    (Some(path), [text]) if is_shell_text(text, &directory.join(&path)) => text,
                    (Some(path), _) => {
                        return Ok(Program::new(
                            &path,
                            directory,
                            words.iter().map(Text::as_bytes),
                        ));
                    }
                    (None, _) => return Err(not_found("command not found".to_owned())),
                }
            }
        };
        if let Some(words) = without_shell(text, shell) {
            let path = find(words[0].as_path(), search_path, directory);
            let path = path.ok_or_else(|| not_found("command not found".to_owned()))?;
            return Ok(Program::new(&path, directory, words.iter().map(Text::as_bytes)));
        }
        let mut words = shell_words(shell, search_path, directory);
        let name = words.first().cloned().unwrap_or_default();
        let path = find(Path::new(OsStr::from_bytes(&name)), search_path, directory)
            .ok_or_else(|| not_found(format!("the shell {} was not found", printable(&name))))?;
        // A shell would take text that starts with `-` or `+` for options.
        let padding: &[u8] = if matches!(text.as_bytes(), [b'-' | b'+', ..]) { b" " } else { b"" };
        words.extend([b"-c".to_vec(), [padding, text.as_bytes()].concat()]);
        Ok(Program::new(&path, directory, words.iter().map(Vec::as_slice)))
    }

    fn new<'a>(
        path: &Path,
        directory: &Path,
        arguments: impl IntoIterator<Item = &'a [u8]>,
    ) -> Program {
        Program {
            path: c_string(path.as_os_str().as_bytes()),
            arguments: arguments.into_iter().map(c_string).collect(),
            head: head(&directory.join(path)),
        }
    }

    /// Whether a file that the kernel can't execute is text, by the test that shells use.
    pub fn is_script(&self) -> bool {
        self.first_line().is_some_and(|line| !line.contains(&0) && !line.starts_with(b"\x7fELF"))
    }

    /// Whether it names an interpreter, or is a program for the same machine as the shell is.
    pub fn looks_executable(&self) -> bool {
        // The format's magic number and word size, and in ELF the machine.
        let kind = |head: Vec<u8>| Some([head.get(..5)?, head.get(18..20)?].concat());
        let Some(own) = self.head.clone() else { return false };
        own.starts_with(b"#!")
            || kind(own).is_some_and(|own| head(Path::new(SH)).and_then(kind) == Some(own))
    }

    pub fn under_sh(&self) -> Program {
        let rest = self.arguments.iter().skip(1).map(|argument| argument.as_bytes());
        let arguments = [SH.as_bytes(), self.path.as_bytes()].into_iter().chain(rest);
        Program::new(Path::new(SH), Path::new(""), arguments)
    }

    /// Why the kernel says "no such file" of a file that is there.
    pub fn explain_missing(&self) -> String {
        match self.first_line().as_deref().and_then(|line| line.strip_prefix(b"#!")) {
            Some([.., b'\r']) => {
                "its #! line ends in a carriage return: save it with Unix line endings".to_owned()
            }
            Some(line) => {
                format!("its interpreter {} was not found", excerpt(line.trim_ascii(), 80))
            }
            None => Errno::ENOENT.desc().to_owned(),
        }
    }

    fn first_line(&self) -> Option<Vec<u8>> {
        self.head.as_ref()?.split(|&byte| byte == b'\n').next().map(<[u8]>::to_vec)
    }
}

/// An image may have no shell at all. Text that is only plain words doesn't need one.
pub(super) fn without_shell(text: &Text, shell: Option<&Text>) -> Option<Vec<Text>> {
    let is_special = |byte: &u8| {
        !b" \t=".contains(byte) && (SHELL_SYNTAX.contains(byte) || b"#[".contains(byte))
    };
    if shell.is_some() || text.as_bytes().iter().any(is_special) || Path::new(SH).exists() {
        return None;
    }
    let words = text.as_bytes().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let words: Vec<_> = words.filter_map(|word| Text::new(OsStr::from_bytes(word)).ok()).collect();
    (!words.is_empty()).then_some(words)
}

/// The shell, and its options if the whole value names no program.
pub(super) fn shell_words(
    shell: Option<&Text>,
    search_path: &OsStr,
    directory: &Path,
) -> Vec<Vec<u8>> {
    let Some(shell) = shell else { return vec![SH.into()] };
    let has_options =
        shell.as_bytes().contains(&b' ') && find(shell.as_path(), search_path, directory).is_none();
    let words = has_options.then(|| shlex::bytes::split(shell.as_bytes())).flatten();
    words.filter(|words| !words.is_empty()).unwrap_or_else(|| vec![shell.as_bytes().into()])
}

fn head(path: &Path) -> Option<Vec<u8>> {
    // Merely opening a device can have effects.
    if !path.is_file() {
        return None;
    }
    // A FIFO that has taken its place meanwhile must not make this wait.
    let mut file =
        File::options().read(true).custom_flags(nix::libc::O_NONBLOCK).open(path).ok()?;
    let mut head = vec![0; 256];
    let length = file.read(&mut head).ok()?;
    head.truncate(length);
    Some(head)
}

/// Whether a word that looks like a path is shell text, such as `echo a/b`. In a directory that
/// can't be searched, `find` can't rule the path out.
fn is_shell_text(word: &Text, path: &Path) -> bool {
    word.as_bytes().iter().any(|byte| SHELL_SYNTAX.contains(byte))
        && may_access(path, AccessFlags::F_OK).is_err()
}

/// A file that isn't executable is found if nothing better is, so that the error says so.
pub(super) fn find(name: &Path, search_path: &OsStr, directory: &Path) -> Option<PathBuf> {
    if name.as_os_str().as_bytes().contains(&b'/') {
        let absent = matches!(
            may_access(&directory.join(name), AccessFlags::F_OK),
            Err(Errno::ENOENT | Errno::ENOTDIR | Errno::ENAMETOOLONG)
        );
        return (!absent).then(|| name.to_owned());
    }
    let mut fallback = None;
    for candidate in
        std::env::split_paths(search_path).map(|folder| Path::new(".").join(folder).join(name))
    {
        let file = directory.join(&candidate);
        if file.is_file() {
            if may_access(&file, AccessFlags::X_OK).is_ok() {
                return Some(candidate);
            }
            fallback.get_or_insert(candidate);
        }
    }
    fallback
}

/// Words that a shell needs no program for.
const SHELL_BUILTINS: &str = "! . : [ [[ { alias break builtin case cd command continue declare echo eval exec exit \
    export false for function getopts hash if kill let local printf pushd pwd read readonly return select set shift \
    shopt source test time trap true type typeset ulimit umask unset until wait while";
/// The shells whose built-in commands are those above. Those of others, such as `python3`, are not
/// known.
const USUAL_SHELLS: [&str; 5] = ["sh", "bash", "dash", "ash", "ksh"];

fn search_path(settings: &Settings) -> OsString {
    let own =
        settings.env.pairs().find(|(name, _)| *name == "PATH").map(|(_, path)| path.to_owned());
    own.or_else(|| std::env::var_os("PATH")).unwrap_or(DEFAULT_PATH.into())
}

fn directory(settings: &Settings) -> &Path {
    settings.directory.as_ref().map_or(Path::new(""), |directory| directory.0.as_path())
}

/// Whether a callback would find a file to execute for `word`.
pub fn is_program_file(word: &Path, settings: &Settings) -> bool {
    find(word, &search_path(settings), directory(settings)).is_some()
}

/// Whether a callback could run `word`, as a file or in the shell itself.
pub fn is_program(word: &Text, settings: &Settings) -> bool {
    SHELL_BUILTINS.split(' ').any(|own| own.as_bytes() == word.as_bytes())
        || is_program_file(word.as_path(), settings)
}

/// Says which program or shell TimerFcn would not find if it ran now. In shell text, only a plain
/// first word is checked.
pub fn missing_program(settings: &Settings) -> Option<String> {
    match settings.other_account() {
        Ok(Some(user)) => user.work_as(|| search_for_program(settings)).ok()?,
        _ => search_for_program(settings),
    }
}

fn search_for_program(settings: &Settings) -> Option<String> {
    let search_path = search_path(settings);
    let directory = directory(settings);
    let is_there =
        |word: &[u8]| find(Path::new(OsStr::from_bytes(word)), &search_path, directory).is_some();
    let missing =
        |what: &str, word: &[u8]| Some(format!("the {what} {} was not found", excerpt(word, 80)));
    let text = match settings.timer_fcn.as_ref()? {
        Command::Words(words) if is_there(words.first()?.as_bytes()) => return None,
        Command::Words(words) if words.len() > 1 => return missing("program", words[0].as_bytes()),
        Command::Words(words) => words.first()?,
        Command::Shell(text) => text,
    };
    if let Some(words) = without_shell(text, settings.shell.as_ref()) {
        let program = words[0].as_bytes();
        return if is_there(program) { None } else { missing("program", program) };
    }
    let shell = shell_words(settings.shell.as_ref(), &search_path, directory).into_iter().next()?;
    if !is_there(&shell) {
        return missing("shell", &shell);
    }
    let is_usual =
        USUAL_SHELLS.iter().any(|usual| Path::new(OsStr::from_bytes(&shell)).ends_with(usual));
    let first = text.as_bytes().trim_ascii().split(|byte| b" \t\n;|&".contains(byte)).next()?;
    let is_plain = !first.is_empty()
        && !first.iter().any(|byte| SHELL_SYNTAX.contains(byte) || b"#{[".contains(byte));
    let is_missing =
        is_usual && is_plain && !is_program(&Text::new(OsStr::from_bytes(first)).ok()?, settings);
    if is_missing { missing("program", first) } else { None }
}
