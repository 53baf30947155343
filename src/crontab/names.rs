//! A name for a job that has been given none: its program, and a few letters that tell it apart.
//!
//! The name depends only on the job's own line, so editing or moving other lines doesn't change it.
//! Catch-up stamps are stored by name, so a later release must give the same name.

use std::hash::Hasher;

use crate::timer::Name;

/// What a command often begins with, before it comes to the job itself.
const PRELUDES: [&str; 10] =
    ["cd", "test", "[", ".", "source", "export", "sleep", "command", "umask", "set"];
const WRAPPERS: [&str; 19] = [
    "exec", "env", "nice", "ionice", "nohup", "flock", "timeout", "sudo", "chronic", "sh", "bash",
    "python", "python3", "php", "perl", "ruby", "node", "if", "then",
];
const MAX_STEM_LENGTH: usize = 20;

pub fn hash(text: &str) -> u64 {
    let mut hasher = fnv::FnvHasher::default();
    // The padding carries a difference in the last byte into every bit.
    hasher.write(text.as_bytes());
    hasher.write(&[0; 8]);
    hasher.finish()
}

/// Five letters and digits.
pub fn suffix(text: &str) -> String {
    let hash = hash(text) >> 16;
    (0..5).filter_map(|place| char::from_digit((hash / 36u64.pow(place) % 36) as u32, 36)).collect()
}

/// `command` is normalized.
pub fn stem(command: &str) -> String {
    former_stem(&without_values(command))
}

/// What [`stem`] names the job after, if any word is fit for that.
pub fn program(command: &str) -> Option<String> {
    program_in(&without_values(command))
}

/// Takes out what follows each `=`, up to the end of its word, since that may be a password.
fn without_values(mut command: &str) -> String {
    let mut kept = String::new();
    while let Some((before, value)) = command.split_once('=') {
        kept.extend([before, "="]);
        command = &value[word_length(value)..];
    }
    kept + command
}

/// Where a shell would end the word that `text` begins with.
fn word_length(text: &str) -> usize {
    let mut closers = Vec::new();
    let mut chars = text.char_indices();
    while let Some((index, c)) = chars.next() {
        match (closers.last(), c) {
            (Some(&closer), _) if c == closer => drop(closers.pop()),
            (Some('\''), _) => {}
            (_, '\\') => drop(chars.next()),
            (Some('"'), '\'') => {}
            (_, '"' | '\'' | '`') => closers.push(c),
            (_, '(') => closers.push(')'),
            (_, '{') => closers.push('}'),
            (None, ' ' | ';' | '&' | '|') => return index,
            _ => {}
        }
    }
    // A quote that isn't closed has been opened before the word.
    if closers.is_empty() { text.len() } else { text.find(' ').unwrap_or(text.len()) }
}

/// What releases up to format version 2 gave, which could come from a variable's value.
pub fn former_stem(command: &str) -> String {
    program_in(command).unwrap_or_else(|| "job".to_owned())
}

fn program_in(command: &str) -> Option<String> {
    let is_job =
        |part: &&str| part.split_whitespace().next().is_some_and(|word| !PRELUDES.contains(&word));
    let part = command.split(['&', '|', ';', '{', '(']).find(is_job).unwrap_or(command);
    let programs = part.split_whitespace().filter(|word| !word.contains('=')).map(|word| {
        let word = word.trim_matches(['"', '\'']);
        if word.starts_with('-') { "" } else { word.rsplit('/').next().unwrap_or(word) }
    });
    let is_program = |word: &&str| {
        word.starts_with(char::is_alphabetic) && !WRAPPERS.contains(word) && !word.ends_with("lock")
    };
    let program = programs.into_iter().find(is_program)?;
    let plain = program.chars().take_while(|&c| c.is_alphanumeric() || "-_".contains(c));
    Some(plain.take(MAX_STEM_LENGTH).collect())
}

/// `base` and `addition` are made of what [`stem`] and [`suffix`] give, so they are fit for a name.
pub fn joined(base: &str, addition: &str) -> Name {
    Name::new(format!("{base}-{addition}")).unwrap_or_else(|_| Name::numbered(1))
}
