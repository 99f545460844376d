//! Results: printed as they come, and kept for the table and the chart in `docs/`.

use std::fmt::Write;
use std::sync::Mutex;

use crate::measure::{time, verdict};

const TABLE_HEAD: &str = "| Work | gatehost | Against | Ratio |\n|---|---|---|---|\n";

static ROWS: Mutex<String> = Mutex::new(String::new());
/// What gatehost is compared with, and how many times as fast it is.
static BARS: Mutex<Vec<(String, f64)>> = Mutex::new(Vec::new());

/// The last cell is the target, which is printed and not published.
pub fn row(cells: [&str; 5], met: Option<bool>) {
    println!("| {} | {} |", cells.join(" | "), met.map_or("", verdict));
    writeln!(ROWS.lock().unwrap(), "| {} |", cells[..4].join(" | ")).unwrap();
}

pub fn compare(work: &str, measured: f64, baseline: f64) {
    row([work, &time(measured), &time(baseline), &times_the_time(measured, baseline), ""], None);
}

fn times_the_time(measured: f64, baseline: f64) -> String {
    format!("{:.2} times the time", measured / baseline)
}

pub fn note(work: &str, figure: String) {
    row([work, &figure, "", "", ""], None);
}

/// Reports that `measured` should take at most `limit` times as long as `baseline`.
pub fn at_most(work: &str, measured: f64, baseline: f64, limit: f64) {
    let (shown, target) = (times_the_time(measured, baseline), format!("at most {limit}"));
    row(
        [work, &time(measured), &time(baseline), &shown, &target],
        Some(measured <= limit * baseline),
    );
}

pub fn faster(work: &str, ours: f64, theirs: f64, target: Option<f64>) {
    let ratio = theirs / ours;
    let wanted = target.map(|target| format!("at least {target}")).unwrap_or_default();
    let cells = [work, &time(ours), &time(theirs), &format!("{ratio:.2} times as fast"), &wanted];
    row(cells, target.map(|target| ratio >= target));
    BARS.lock().unwrap().push((work.into(), ratio));
}

/// Bars on a logarithmic scale, which go left from the line where gatehost is slower.
fn chart(bars: &[(String, f64)]) -> String {
    const EVEN: f64 = 560.0;
    const DECADE: f64 = 110.0;
    let height = 24 * bars.len() + 44;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 940 {height}' font-family='sans-serif' font-size='13'>\n\
         <title>How many times as fast gatehost is</title>\n<rect width='940' height='{height}' fill='white'/>\n\
         <text x='8' y='20' font-weight='bold'>How many times as fast gatehost is (logarithmic)</text>\n"
    );
    for (at, (work, ratio)) in bars.iter().enumerate() {
        let (top, end) = (34 + 24 * at, EVEN + DECADE * ratio.log10());
        let (left, width, line) = (end.min(EVEN), (end - EVEN).abs(), top + 13);
        let (colour, label) =
            (if *ratio < 1.0 { "#c2410c" } else { "#1d4ed8" }, end.max(EVEN) + 6.0);
        writeln!(svg, "<text x='8' y='{line}'>{}</text>", work.replace('`', "")).unwrap();
        writeln!(
            svg,
            "<rect x='{left:.0}' y='{top}' width='{width:.0}' height='17' fill='{colour}'/>"
        )
        .unwrap();
        writeln!(svg, "<text x='{label:.0}' y='{line}'>{ratio:.2}</text>").unwrap();
    }
    svg + &format!("<path d='M{EVEN} 30V{height}' stroke='black'/>\n</svg>\n")
}

pub fn publish() {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    let page = std::fs::read_to_string(docs.join("performance.md")).unwrap();
    let (before, rest) = page.split_once(TABLE_HEAD).expect("the page has the table's head");
    let after =
        rest.lines().skip_while(|line| line.starts_with('|')).collect::<Vec<_>>().join("\n");
    let rows = ROWS.lock().unwrap();
    std::fs::write(docs.join("performance.md"), format!("{before}{TABLE_HEAD}{rows}{after}\n"))
        .unwrap();
    std::fs::write(docs.join("performance.svg"), chart(&BARS.lock().unwrap())).unwrap();
}
