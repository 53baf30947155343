//! Turns the bytes that a terminal sends into keys.

const ESCAPE: u8 = 0x1b;
const CTRL_B: &[u8] = b"\x02";
const CTRL_D: &[u8] = b"\x04";
const CTRL_F: &[u8] = b"\x06";
const CTRL_U: &[u8] = b"\x15";
/// What Linux makes of a Ctrl-D that came while it was reading whole lines.
const END_OF_INPUT: &[u8] = b"\0";
/// No key sends more than this.
const MAX_SEQUENCE: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Char(char),
    Up,
    Down,
    Left,
    Right,
    ShiftLeft,
    ShiftRight,
    PageUp,
    PageDown,
    HalfPageUp,
    HalfPageDown,
    Home,
    End,
    Escape,
    Enter,
    Backspace,
    Other,
}

/// Remembers the beginning of a key from one read to the next.
#[derive(Default)]
pub struct KeyReader {
    sequence: Vec<u8>,
}

impl KeyReader {
    pub fn read(&mut self, bytes: &[u8]) -> Vec<Key> {
        let mut keys = Vec::new();
        for &byte in bytes {
            if byte == ESCAPE || (self.has_lone_escape() && byte != b'[' && byte != b'O') {
                keys.extend(self.give_up());
            }
            self.sequence.push(byte);
            if let Some(key) = key_of(&self.sequence) {
                keys.push(key);
                self.sequence.clear();
            }
        }
        keys
    }

    /// Only a pause tells the Escape key from the beginning of another key.
    pub fn has_lone_escape(&self) -> bool {
        self.sequence == [ESCAPE]
    }

    /// For when no more of the key is coming.
    pub fn give_up(&mut self) -> Option<Key> {
        (std::mem::take(&mut self.sequence) == [ESCAPE]).then_some(Key::Escape)
    }
}

/// None if more is to come.
fn key_of(sequence: &[u8]) -> Option<Key> {
    Some(match sequence {
        [ESCAPE] | [ESCAPE, b'[' | b'O'] => return None,
        [ESCAPE, _, .., b' '..=b'?'] if sequence.len() < MAX_SEQUENCE => return None,
        [ESCAPE, _, code @ ..] => special_key(code),
        b"\n" | b"\r" => Key::Enter,
        b"\x7f" | b"\x08" => Key::Backspace,
        CTRL_B => Key::PageUp,
        CTRL_F => Key::PageDown,
        CTRL_U => Key::HalfPageUp,
        CTRL_D | END_OF_INPUT => Key::HalfPageDown,
        _ => match std::str::from_utf8(sequence) {
            Ok(text) => text.chars().find(|key| !key.is_control()).map_or(Key::Other, Key::Char),
            Err(error) if error.error_len().is_none() => return None,
            Err(_) => Key::Other,
        },
    })
}

/// xterm, the Linux console, tmux and rxvt each have their own codes for some keys.
fn special_key(code: &[u8]) -> Key {
    match code {
        b"1;2C" | b"c" => Key::ShiftRight,
        b"1;2D" | b"d" => Key::ShiftLeft,
        [.., b'A'] => Key::Up,
        [.., b'B'] => Key::Down,
        [.., b'C'] => Key::Right,
        [.., b'D'] => Key::Left,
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
    fn a_sequence_is_one_key_whatever_letters_it_has_and_however_it_arrives() {
        let typed = "\x1b[A\x1bOB\x1b[1;5D\x1b[1;2C\x1b[4~\x1b[2 q я\x1bq\x1b\x1b".as_bytes();
        let expected = [
            Up,
            Down,
            Left,
            ShiftRight,
            End,
            Other,
            Char(' '),
            Char('я'),
            Escape,
            Char('q'),
            Escape,
        ];
        for length in 1..typed.len() {
            let mut reader = KeyReader::default();
            let keys: Vec<_> = typed.chunks(length).flat_map(|bytes| reader.read(bytes)).collect();
            assert_eq!((&keys[..], reader.give_up()), (&expected[..], Some(Escape)));
        }
    }
}
