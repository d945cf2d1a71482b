//! Comparisons, as Markdown.

/// Prints the heading of a table of [`compare`]'s lines.
pub fn begin(title: &str, unit: &str) {
    println!("\n### {title}\n\n{unit}.\n");
    println!(
        "| Data | Beside | Quadrat | Peer | Lead | Spread | Target | |\n|---|---|--:|--:|--:|--:|--:|---|"
    );
}

/// Prints one line from each round's costs, of which less is better. The lead is the median of the rounds' ratios.
pub fn compare(data: &str, peer: &str, ours: &[f64], theirs: &[f64], target: Option<f64>) {
    let leads = leads(ours, theirs);
    line(data, peer, [median(ours), median(theirs), median(&leads)], &leads, target);
}

/// Prints one line that compares means, for costs that differ by more than noise, so that the dear rounds must count.
pub fn compare_means(data: &str, peer: &str, ours: &[f64], theirs: &[f64], target: Option<f64>) {
    line(data, peer, [mean(ours), mean(theirs), mean(theirs) / mean(ours)], &leads(ours, theirs), target);
}

fn leads(ours: &[f64], theirs: &[f64]) -> Vec<f64> {
    theirs.iter().zip(ours).map(|(theirs, ours)| theirs / ours).collect()
}

fn line(data: &str, peer: &str, figures: [f64; 3], leads: &[f64], target: Option<f64>) {
    let verdict = target.map_or("", |target| match figures[2] {
        lead if lead >= target => "Met",
        lead if lead >= 1.0 => "**Missed**",
        _ => "**Peer wins**",
    });
    let ([ours, theirs, lead], spread) = (figures.map(figure), spread(leads));
    let target = target.map(|target| target.to_string()).unwrap_or_default();
    println!("| {data} | {peer} | {ours} | {theirs} | {lead} | {spread} | {target} | {verdict} |");
}

/// From the least to the most.
pub fn spread(values: &[f64]) -> String {
    let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
    format!("{} to {}", figure(least), figure(most))
}

/// With three significant digits, or all before the point.
pub fn figure(value: f64) -> String {
    let decimals = if value.is_normal() { (2.0 - value.log10().floor()).max(0.0) as usize } else { 0 };
    format!("{value:.decimals$}")
}

pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
