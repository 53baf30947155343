//! `set`.

use std::io::{self, Read};

use anyhow::{Context, Result, bail};
use serde_json::Value as Json;

use crate::cli::exit::Exit;
use crate::cli::parse::arguments::Set;
use crate::cli::parse::{Pair, Run};
use crate::message;
use crate::operations::{self, Source};
use crate::runner::wall_now;
use crate::store::Registry;
use crate::timer::property::{self, Access};
use crate::timer::text::without_bom;
use crate::timer::{Assignment, Id, Refusal};

const MAX_JSON_BYTES: u64 = 16 << 20;

impl Run for Set {
    fn run(self) -> Result<Exit> {
        let source = if self.json { Source::Restored } else { Source::Typed };
        let assignments = match source {
            Source::Restored => from_json()?,
            Source::Typed => self.pairs.into_iter().map(Pair::assignment).collect(),
        };
        for (index, Assignment { property, .. }) in assignments.iter().enumerate() {
            if property.id != Id::Env
                && assignments[..index].iter().any(|earlier| earlier.property.id == property.id)
            {
                message::warning(format_args!(
                    "{} is given more than once, and only the last counts",
                    property.name
                ));
            }
        }
        let warnings = operations::change(
            &Registry::open()?,
            &self.timer.name,
            &assignments,
            source,
            wall_now(),
        )?;
        for warning in warnings {
            message::warning(warning);
        }
        Ok(Exit::SUCCESS)
    }
}

fn from_json() -> Result<Vec<Assignment>> {
    let mut bytes = Vec::new();
    io::stdin()
        .take(MAX_JSON_BYTES + 1)
        .read_to_end(&mut bytes)
        .context("cannot read standard input")?;
    let refuse = |problem: &str| Refusal::usage(format!("standard input {problem}"));
    let text = match without_bom(&bytes) {
        _ if bytes.len() as u64 > MAX_JSON_BYTES => {
            Err(refuse("is over 16 MiB: give it what 'mtimer get NAME --json' prints"))
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, ..] | [0, ..] => {
            Err(refuse("is UTF-16 or UTF-32: save it as UTF-8"))
        }
        rest if rest.trim_ascii().is_empty() => {
            Err(refuse("is empty: give it what 'mtimer get NAME --json' prints"))
        }
        rest => str::from_utf8(rest).map_err(|error| {
            refuse(&format!("is not UTF-8 (at byte {}): save it as UTF-8", error.valid_up_to()))
        }),
    }?;
    let Json::Object(object) =
        serde_json::from_str(text).map_err(|error| refuse(&format!("is not JSON: {error}")))?
    else {
        bail!(refuse(
            "is not a JSON object: give it one timer, as 'mtimer get NAME --json' prints it"
        ));
    };
    let mut assignments = property::assignments_from(object)?;
    assignments.retain(|Assignment { property, .. }| {
        property.access != Access::ReadOnly && property.id != Id::Name
    });
    Ok(assignments)
}
