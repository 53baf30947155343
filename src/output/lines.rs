//! Puts something before each line of a stream that comes in pieces of any size.

/// How many bytes there are up to the end of the last whole line.
pub fn whole_lines(bytes: &[u8]) -> usize {
    bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1)
}

/// Whether the stream so far ends in the middle of a line.
#[derive(Default)]
pub struct LinePrefixer {
    is_mid_line: bool,
}

impl LinePrefixer {
    pub fn add(&mut self, prefix: &[u8], bytes: &[u8]) -> Vec<u8> {
        let mut prefixed = Vec::with_capacity(bytes.len() + prefix.len());
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            if !self.is_mid_line {
                prefixed.extend(prefix);
            }
            prefixed.extend(line);
            self.is_mid_line = !line.ends_with(b"\n");
        }
        prefixed
    }

    /// The newline that an unfinished line needs, so that the next prefix begins one.
    pub fn finish(&mut self) -> &'static [u8] {
        if std::mem::take(&mut self.is_mid_line) { b"\n" } else { b"" }
    }
}

/// Gives only whole lines, each with a prefix.
pub struct WholeLines {
    prefix: Vec<u8>,
    unfinished: Vec<u8>,
}

impl WholeLines {
    /// A longer line is broken, so that memory stays bounded.
    const LONGEST: usize = 1 << 20;

    pub fn new(prefix: Vec<u8>) -> WholeLines {
        WholeLines { prefix, unfinished: Vec::new() }
    }

    pub fn add(&mut self, bytes: &[u8]) -> Vec<u8> {
        let (whole, rest) = bytes.split_at(whole_lines(bytes));
        if whole.is_empty() {
            self.unfinished.extend(bytes);
            return if self.unfinished.len() > WholeLines::LONGEST {
                self.break_line()
            } else {
                Vec::new()
            };
        }
        let earlier = std::mem::replace(&mut self.unfinished, rest.to_vec());
        LinePrefixer::default().add(&self.prefix, &[&earlier, whole].concat())
    }

    /// Gives the beginning of a line that is too long, up to a whole character.
    fn break_line(&mut self) -> Vec<u8> {
        let is_inside_character = |at: &usize| self.unfinished[*at] & 0xc0 == 0x80;
        let torn = (0..=WholeLines::LONGEST).rev().take(3).take_while(is_inside_character).count();
        let rest = self.unfinished.split_off(WholeLines::LONGEST - torn);
        let beginning = self.finish();
        self.unfinished = rest;
        beginning
    }

    /// The line that has no end yet. It gets one only if the next prefix needs that.
    pub fn finish(&mut self) -> Vec<u8> {
        if self.unfinished.is_empty() || self.prefix.is_empty() {
            return std::mem::take(&mut self.unfinished);
        }
        self.add(b"\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_result_is_the_same_wherever_the_stream_is_cut() {
        let text = b"a\n\nbc\nd";
        for cut in 0..=text.len() {
            let mut lines = LinePrefixer::default();
            let parts = [
                lines.add(b"> ", &text[..cut]),
                lines.add(b"> ", &text[cut..]),
                lines.finish().into(),
            ];
            assert_eq!(parts.concat(), b"> a\n> \n> bc\n> d\n");

            let mut whole = WholeLines::new(b"> ".into());
            let whole_parts = [whole.add(&text[..cut]), whole.add(&text[cut..]), whole.finish()];
            assert!(whole_parts.iter().all(|part| part.is_empty() || part.ends_with(b"\n")));
            assert_eq!(whole_parts.concat(), parts.concat());
        }
    }
}
