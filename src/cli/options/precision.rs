//! `--precision` and `--effort`, and the note on an answer that is only a bound.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use pathcomb::{Certainty, Input, Precision, Run};

use crate::cli::failure::{Failure, Outcome};
use crate::cli::terminal;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Conjunctions (&) with several operands that are not regular")]
pub struct PrecisionArgs {
    /// Which bound on the undecidable answer to give [default: quick, and proven with --witness]
    #[arg(long, value_name = "LEVEL", value_parser = levels())]
    precision: Option<Precision>,

    /// Multiply the work that `best` and `proven` may spend on doubtful pairs
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = factor)]
    effort: f64,
}

fn levels() -> impl TypedValueParser<Value = Precision> {
    let levels = [
        ("quick", "Pairs that every operand joins; loses no true pair"),
        ("refined", "After mutual refinement; loses no true pair"),
        ("best", "Pairs that could not be refuted; loses no true pair"),
        ("proven", "Pairs with a path that every operand accepts; all are true"),
    ];
    let values = levels.map(|(name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|name| name.parse::<Precision>())
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor: &f64| factor.is_finite() && *factor >= 0.0);
    factor.ok_or("expected a number of at least 0")
}

impl PrecisionArgs {
    pub fn apply<'a, I: Input>(&self, run: Run<'a, I>) -> Run<'a, I> {
        run.precision(self.precision.unwrap_or_default()).effort(self.effort)
    }

    /// Pairs with paths are a lower bound, which may not stand in for an upper one.
    pub fn check_for_paths(&self, certainty: Certainty) -> Outcome {
        match self.precision {
            Some(level) if level != Precision::Proven && certainty != Certainty::Exact => {
                Err(Failure::Usage(format!(
                    "not every pair at --precision {level} has a known path; --witness needs --precision proven"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Says on standard error what a conjunction's answer is, and how to get a closer one.
    /// `things` are what it consists of.
    pub fn tell(&self, certainty: Certainty, things: &str) {
        let advice = match self.precision.unwrap_or_default() {
            Precision::Quick | Precision::Refined if certainty == Certainty::UpperBound => {
                "--precision best leaves out more, and --precision proven gives only true ones"
            }
            _ => "a larger --effort may decide more",
        };
        terminal::note(match certainty {
            Certainty::Exact => "note: the answer is exact".to_owned(),
            Certainty::LowerBound => format!(
                "note: the answer is a lower bound: all these {things} are true, but some may be missing; {advice}"
            ),
            _ => format!(
                "note: the answer is an upper bound: no true {things} are missing, but some of these may be false; {advice}"
            ),
        });
    }
}
