//! How a character looks, read from and written as the escape sequence SGR.

use std::fmt::Write;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Colour {
    #[default]
    Default,
    Indexed(u8),
    Rgb(u8, u8, u8),
}

/// Each has the number of the code that turns it on. That number plus 20 turns it off.
#[derive(Clone, Copy)]
pub enum Mode {
    Bold = 1,
    Dim = 2,
    Underline = 4,
    Inverse = 7,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Style {
    foreground: Colour,
    background: Colour,
    /// A bit for each of the codes 1 to 9, which also have italic, blinking, hidden and struck text.
    modes: u16,
}

impl Style {
    pub fn of(mode: Mode) -> Style {
        Style::default().toggled(mode)
    }

    pub fn toggled(self, mode: Mode) -> Style {
        Style { modes: self.modes ^ (1 << mode as u16), ..self }
    }

    pub fn alarm(has_colour: bool) -> Style {
        let foreground = if has_colour { Colour::Indexed(1) } else { Colour::Default };
        Style { foreground, ..Style::of(Mode::Bold) }
    }

    /// A match of a search. The one that `n` has moved to is also underlined.
    pub fn found(has_colour: bool, is_current: bool) -> Style {
        let mut style = Style::of(Mode::Inverse).toggled(Mode::Bold);
        if has_colour {
            style.foreground = Colour::Indexed(3);
        }
        if is_current { style.toggled(Mode::Underline) } else { style }
    }

    /// What erasing leaves behind.
    pub fn of_blank(self) -> Style {
        Style { background: self.background, ..Style::default() }
    }

    /// Each code comes with the numbers that colons have joined to it.
    pub fn apply<'a>(&mut self, mut codes: impl Iterator<Item = &'a [u16]>) {
        while let Some(code) = codes.next() {
            match *code {
                [0] => *self = Style::default(),
                [4, 0] => self.modes &= !(1 << 4),
                [4, _] | [21] => self.modes |= 1 << 4,
                [mode @ 1..=9] => self.modes |= 1 << mode,
                [22] => self.modes &= !0b110,
                [mode @ 23..=29] => self.modes &= !(1 << (mode - 20)),
                [code @ 30..=37] => self.foreground = Colour::Indexed(code as u8 - 30),
                [code @ 40..=47] => self.background = Colour::Indexed(code as u8 - 40),
                [code @ 90..=97] => self.foreground = Colour::Indexed(code as u8 - 82),
                [code @ 100..=107] => self.background = Colour::Indexed(code as u8 - 92),
                [39] => self.foreground = Colour::Default,
                [49] => self.background = Colour::Default,
                [38, ref joined @ ..] => self.foreground = colour(joined, &mut codes),
                [48, ref joined @ ..] => self.background = colour(joined, &mut codes),
                // The colour of an underline is not kept, but its numbers must not count as codes.
                [58, ref joined @ ..] => _ = colour(joined, &mut codes),
                _ => {}
            }
        }
    }

    pub fn write_to(self, text: &mut String) {
        text.push_str("\x1b[0");
        for code in (1..=9).filter(|code| self.modes & (1 << code) != 0) {
            let _ = write!(text, ";{code}");
        }
        for (colour, base) in [(self.foreground, 30), (self.background, 40)] {
            let _ = match colour {
                Colour::Default => Ok(()),
                Colour::Indexed(index @ 0..8) => write!(text, ";{}", base + index),
                Colour::Indexed(index @ 8..16) => write!(text, ";{}", base + 52 + index),
                Colour::Indexed(index) => write!(text, ";{};5;{index}", base + 8),
                Colour::Rgb(red, green, blue) => {
                    write!(text, ";{};2;{red};{green};{blue}", base + 8)
                }
            };
        }
        text.push('m');
    }
}

/// Its numbers are either `joined` to its code, or else they are the codes that follow.
fn colour<'a>(joined: &[u16], codes: &mut impl Iterator<Item = &'a [u16]>) -> Colour {
    let mut numbers = joined.to_vec();
    if numbers.is_empty() {
        numbers.extend(codes.next().unwrap_or_default());
        numbers.extend(codes.take(if numbers == [2] { 3 } else { 1 }).flatten());
    }
    match numbers[..] {
        [5, index] => Colour::Indexed(index as u8),
        [2, .., red, green, blue] => Colour::Rgb(red as u8, green as u8, blue as u8),
        _ => Colour::Default,
    }
}
