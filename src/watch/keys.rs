//! Turns the bytes that a terminal sends into keys.

const ESCAPE: u8 = 0x1b;
/// No key sends more than this.
const MAX_SEQUENCE: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Quit,
    RunNow,
    Up,
    Down,
    PageUp,
    PageDown,
    Home,
    End,
    Older,
    Newer,
    Differences,
    Help,
    Other,
}

pub const HELP: &str = "\
q, Ctrl-C          Quit
Space              Run now
Up, Down           Scroll by a row
PageUp, PageDown   Scroll by a page
Home, End          Go to the top, or to the bottom and stay there
Left, Right        Step through the earlier outputs that differed
d                  Turn the highlighting of changes on or off
?                  Show or hide this list
";

/// Remembers the beginning of an escape sequence from one read to the next.
#[derive(Default)]
pub struct KeyReader {
    sequence: Vec<u8>,
}

impl KeyReader {
    pub fn add(&mut self, byte: u8) -> Option<Key> {
        if byte == ESCAPE {
            self.sequence.clear();
        }
        self.sequence.push(byte);
        let key = match self.sequence[..] {
            [ESCAPE] | [ESCAPE, b'[' | b'O'] => return None,
            [ESCAPE, b'[' | b'O', .., b' '..=b'?'] if self.sequence.len() < MAX_SEQUENCE => {
                return None;
            }
            [ESCAPE, b'[' | b'O', ref rest @ ..] => special_key(rest),
            [.., b'q'] => Key::Quit,
            [.., b' '] => Key::RunNow,
            [.., b'd'] => Key::Differences,
            [.., b'?'] => Key::Help,
            _ => Key::Other,
        };
        self.sequence.clear();
        Some(key)
    }
}

/// xterm, the Linux console, tmux and rxvt each have their own codes for Home and End.
fn special_key(code: &[u8]) -> Key {
    match code {
        [.., b'A'] => Key::Up,
        [.., b'B'] => Key::Down,
        [.., b'C'] => Key::Newer,
        [.., b'D'] => Key::Older,
        [.., b'H'] | b"1~" | b"7~" => Key::Home,
        [.., b'F'] | b"4~" | b"8~" => Key::End,
        b"5~" => Key::PageUp,
        b"6~" => Key::PageDown,
        _ => Key::Other,
    }
}

#[cfg(test)]
mod tests {
    use super::Key::*;
    use super::*;

    #[test]
    fn a_sequence_is_one_key_whatever_letters_it_has() {
        let mut reader = KeyReader::default();
        let typed = b"\x1b[A\x1bOB\x1b[1;5D\x1b[6~\x1b[4~\x1b[2 q\x1b[d \x1bq";
        let keys: Vec<_> = typed.iter().filter_map(|&byte| reader.add(byte)).collect();
        assert_eq!(keys, [Up, Down, Older, PageDown, End, Other, Other, RunNow, Quit]);
    }
}
