//! Draws the suite as a dot plot on a logarithmic time axis.

use std::fmt::Write;

const LEFT: f64 = 340.0;
const DECADE: f64 = 80.0;
const TOP: usize = 50;
const LINE: usize = 20;
const OURS: &str = "#0b6fb8";
const PEER: &str = "#d2691e";

/// `rows` hold a name, our seconds and the peer's.
pub fn svg(rows: &[(String, f64, Option<f64>)], peer: &str) -> String {
    let x = |seconds: f64| LEFT + DECADE * (seconds.log10() + 4.0).max(0.0);
    let bottom = TOP + LINE * rows.len();
    let mut out = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"870\" height=\"{}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         <text x=\"10\" y=\"22\" font-weight=\"bold\">Solve time, logarithmic scale</text>\n",
        bottom + 30
    );
    let dot = |x: f64, y: usize, colour: &str| {
        format!("<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"4.5\" fill=\"{colour}\"/>")
    };
    let line = |x1: f64, y1: usize, x2: f64, y2: usize| {
        format!("<path d=\"M{x1:.1} {y1}L{x2:.1} {y2}\" stroke=\"#ccc\"/>")
    };
    let text = |x: f64, y: usize, anchor: &str, text: &str| {
        format!("<text x=\"{x:.1}\" y=\"{}\" text-anchor=\"{anchor}\">{text}</text>", y + 4)
    };
    for (at, colour, name) in [(LEFT, OURS, "pathcomb"), (LEFT + 110.0, PEER, peer)] {
        writeln!(out, "{}{}", dot(at, 18, colour), text(at + 10.0, 18, "start", name)).unwrap();
    }
    for (power, label) in (-4..).zip(["0.1 ms", "1 ms", "10 ms", "0.1 s", "1 s", "10 s", "100 s"]) {
        let at = x(10f64.powi(power));
        writeln!(
            out,
            "{}{}",
            line(at, TOP - 12, at, bottom - 6),
            text(at, bottom + 8, "middle", label)
        )
        .unwrap();
    }
    for (position, (name, ours, theirs)) in rows.iter().enumerate() {
        let y = TOP + LINE * position;
        if let Some(theirs) = theirs {
            write!(out, "{}{}", line(x(*ours), y, x(*theirs), y), dot(x(*theirs), y, PEER))
                .unwrap();
        }
        writeln!(out, "{}{}", text(LEFT - 14.0, y, "end", name), dot(x(*ours), y, OURS)).unwrap();
    }
    out + "</svg>\n"
}
