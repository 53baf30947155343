//! Finds the program behind a command, as a shell would.
//!
//! The search is repeated for every run, so a program that is installed or moved is found.

use std::ffi::{CString, OsStr};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::unistd::{AccessFlags, access};

use crate::timer::callback::{Command, Exit};
use crate::timer::outcome::code;
use crate::timer::text::{Text, excerpt, printable};

const SH: &str = "/bin/sh";

pub struct Program {
    pub path: CString,
    pub arguments: Vec<CString>,
}

impl Program {
    pub fn resolve(
        command: &Command,
        shell: Option<&Text>,
        search_path: &OsStr,
    ) -> Result<Program, Exit> {
        let not_found = |reason| Exit::NotStarted { code: code::NOT_FOUND, reason };
        let text = match command {
            Command::Shell(text) => text,
            Command::Words(words) => {
                match (words.first().and_then(|word| find(word.as_path(), search_path)), &words[..])
                {
                    (None, [text]) => text,
                    (Some(path), _) => {
                        return Ok(Program::new(&path, words.iter().map(Text::as_bytes)));
                    }
                    (None, _) => return Err(not_found("command not found".to_owned())),
                }
            }
        };
        let shell = shell.map_or(Path::new(SH), Text::as_path);
        let name = shell.as_os_str().as_bytes();
        let path = find(shell, search_path)
            .ok_or_else(|| not_found(format!("the shell {} was not found", printable(name))))?;
        // A shell would take text that starts with `-` or `+` for options.
        let padding: &[u8] = if matches!(text.as_bytes(), [b'-' | b'+', ..]) { b" " } else { b"" };
        Ok(Program::new(&path, [name, b"-c", &[padding, text.as_bytes()].concat()]))
    }

    fn new<'a>(path: &Path, arguments: impl IntoIterator<Item = &'a [u8]>) -> Program {
        Program {
            path: c_string(path.as_os_str().as_bytes()),
            arguments: arguments.into_iter().map(c_string).collect(),
        }
    }

    /// Whether a file that the kernel can't execute is text, by the test that shells use.
    pub fn is_script(&self) -> bool {
        self.first_line().is_some_and(|line| !line.contains(&0) && !line.starts_with(b"\x7fELF"))
    }

    pub fn under_sh(&self) -> Program {
        let rest = self.arguments.iter().skip(1).map(|argument| argument.as_bytes());
        Program::new(Path::new(SH), [SH.as_bytes(), self.path.as_bytes()].into_iter().chain(rest))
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
        let mut head = Vec::new();
        File::open(OsStr::from_bytes(self.path.as_bytes()))
            .ok()?
            .take(256)
            .read_to_end(&mut head)
            .ok()?;
        head.split(|&byte| byte == b'\n').next().map(<[u8]>::to_vec)
    }
}

/// [`Text`] and paths from the environment hold no NUL.
pub fn c_string(bytes: impl Into<Vec<u8>>) -> CString {
    CString::new(bytes).unwrap_or_default()
}

/// A file that isn't executable is found if nothing better is, so that the error says so.
fn find(name: &Path, search_path: &OsStr) -> Option<PathBuf> {
    if name.as_os_str().as_bytes().contains(&b'/') {
        let absent = matches!(
            access(name, AccessFlags::F_OK),
            Err(Errno::ENOENT | Errno::ENOTDIR | Errno::ENAMETOOLONG)
        );
        return (!absent).then(|| name.to_owned());
    }
    let mut fallback = None;
    for candidate in
        std::env::split_paths(search_path).map(|folder| Path::new(".").join(folder).join(name))
    {
        if candidate.is_file() {
            if access(&candidate, AccessFlags::X_OK).is_ok() {
                return Some(candidate);
            }
            fallback.get_or_insert(candidate);
        }
    }
    fallback
}
