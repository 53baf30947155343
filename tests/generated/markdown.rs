//! Turns the Markdown of the reference pages into roff.

use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};
use roff::{Inline, Roff, bold, italic, roman};

pub fn verbatim<'a>(roff: &'a mut Roff, text: &str) -> &'a mut Roff {
    roff.control("EX", []);
    for line in text.lines() {
        roff.text([roman(line)]);
    }
    roff.control("EE", [])
}

/// A page becomes a section, its headings become subsections, and its tables become lists.
pub fn convert(roff: &mut Roff, page: &str) {
    let mut line: Vec<Inline> = Vec::new();
    let mut style: fn(String) -> Inline = roman;
    let (mut headings, mut cells): (Vec<Vec<Inline>>, Vec<Vec<Inline>>) = Default::default();
    let mut after_heading = false;
    for event in Parser::new_ext(page, Options::ENABLE_TABLES) {
        match event {
            Event::Text(text) => line.push(style(text.to_string())),
            Event::Code(text) => line.push(bold(text.to_string())),
            Event::SoftBreak => line.push(roman(" ")),
            Event::Start(Tag::Emphasis) => style = italic,
            Event::Start(Tag::Strong) => style = bold,
            Event::End(TagEnd::Emphasis | TagEnd::Strong) => style = roman,
            Event::End(TagEnd::TableCell) => cells.push(std::mem::take(&mut line)),
            Event::End(TagEnd::TableHead) => headings = std::mem::take(&mut cells),
            Event::End(TagEnd::Link | TagEnd::List(_) | TagEnd::Table) => {}
            Event::End(block) => {
                let line = std::mem::take(&mut line);
                match block {
                    TagEnd::Heading(HeadingLevel::H1) => {
                        roff.control("SH", [&*plain(&line).to_uppercase()])
                    }
                    TagEnd::Heading(_) => roff.control("SS", [&*plain(&line)]),
                    TagEnd::Item => roff.control("IP", ["\\(bu", "2"]).text(line),
                    TagEnd::CodeBlock => verbatim(roff.control("PP", []), &plain(&line)),
                    TagEnd::TableRow => table_row(roff, &headings, std::mem::take(&mut cells)),
                    _ if after_heading => roff.text(line),
                    _ => roff.control("PP", []).text(line),
                };
                after_heading = matches!(block, TagEnd::Heading(_));
            }
            _ => {}
        }
    }
}

fn table_row<'a>(
    roff: &'a mut Roff,
    headings: &[Vec<Inline>],
    cells: Vec<Vec<Inline>>,
) -> &'a mut Roff {
    roff.control("TP", []);
    for (index, (heading, cell)) in headings.iter().zip(cells).enumerate() {
        if index > 1 {
            roff.control("br", []);
        }
        let label =
            (index > 0 && headings.len() > 2).then(|| italic(format!("{}: ", plain(heading))));
        roff.text(label.into_iter().chain(cell).collect::<Vec<_>>());
    }
    roff
}

fn plain(line: &[Inline]) -> String {
    let text = |inline: &Inline| match inline {
        Inline::Roman(text) | Inline::Italic(text) | Inline::Bold(text) => text.clone(),
        Inline::LineBreak => "\n".to_owned(),
    };
    line.iter().map(text).collect()
}
