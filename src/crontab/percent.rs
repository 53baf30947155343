//! What `%` means in a crontab's command.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Percent {
    /// It stays, with a warning.
    Unspecified,
    Literal,
    /// It ends the command, and the rest is standard input.
    Cron,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Split {
    pub command: Vec<u8>,
    pub input: Vec<u8>,
    /// A `%` has stayed where cron would have cut.
    pub has_bare_percent: bool,
}

pub fn split(mut text: &[u8], percent: Percent) -> Split {
    let mut split = Split::default();
    loop {
        let (kept, rest): (&[u8], _) = match text {
            [] => return split,
            [b'\\', b'%', rest @ ..] => (b"%", rest),
            // Debian's cron makes one backslash of two.
            [b'\\', b'\\', rest @ ..] if percent == Percent::Cron => (b"\\", rest),
            [b'%', rest @ ..] if percent == Percent::Cron => {
                return Split { input: input(rest), ..split };
            }
            [_, rest @ ..] => (&text[..1], rest),
        };
        split.has_bare_percent |= text[0] == b'%';
        split.command.extend(kept);
        text = rest;
    }
}

fn input(mut text: &[u8]) -> Vec<u8> {
    let mut input = Vec::new();
    while let Some((&byte, rest)) = text.split_first() {
        let is_escape = text.starts_with(b"\\%");
        input.push(if is_escape {
            b'%'
        } else if byte == b'%' {
            b'\n'
        } else {
            byte
        });
        text = &rest[usize::from(is_escape)..];
    }
    if input.last().is_some_and(|&last| last != b'\n') {
        input.push(b'\n');
    }
    input
}
