//! Percentiles, and figures with their spread.

pub fn percentile(values: &[f64], percent: usize) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() * percent).div_ceil(100).max(1) - 1]
}

pub fn median(values: &[f64]) -> f64 {
    percentile(values, 50)
}

/// The median of the rounds, then the median and range of their ratios to the yardstick's.
pub fn compared(rounds: &[f64], yardstick: &[f64]) -> String {
    let ratios: Vec<_> = rounds.iter().zip(yardstick).map(|(own, other)| own / other).collect();
    let (low, high) = (percentile(&ratios, 0), percentile(&ratios, 100));
    let ratio = format!(", {:.2}x ({low:.2} to {high:.2})", median(&ratios));
    format!("{:.0}{}", median(rounds), if rounds == yardstick { "" } else { &ratio })
}

/// A row of a Markdown table.
pub fn row(cells: &[&str]) {
    println!("| {} |", cells.join(" | "));
}

pub fn heading(cells: &[&str]) {
    row(cells);
    println!("|{}", "---|".repeat(cells.len()));
}
