//! Turns the coloured text on standard input into an SVG picture, for `scripts/picture`.

use std::io;

fn main() -> io::Result<()> {
    let text = io::read_to_string(io::stdin())?;
    print!("{}", anstyle_svg::Term::new().min_width_px(700).render_svg(&text));
    Ok(())
}
