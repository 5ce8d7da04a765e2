//! An ambiguous, left-recursive grammar over a string: each way to bracket it gives one value.

use pathcomb::{Result, Text, edge, edge_if, many1, recursive_valued};

fn main() -> Result<()> {
    let expression = recursive_valued(|expression| {
        let digit = edge_if(char::is_ascii_digit).capture_edge();
        let number = many1(digit).map(|digits| {
            digits.into_iter().fold(0, |number, digit| 10 * number + (digit as i64 - '0' as i64))
        });
        let binary = |operator: &str, apply: fn(i64, i64) -> i64| {
            (&expression >> operator >> &expression).map(move |(left, right)| apply(left, right))
        };
        number
            | edge("(") >> &expression >> edge(")")
            | binary("+", |a, b| a + b)
            | binary("-", |a, b| a - b)
            | binary("*", |a, b| a * b)
    });
    let calculator = expression.compile()?;

    for (input, expected) in
        [("12+3*4", &[24, 60][..]), ("12+(3*4)", &[24]), ("10-4-3", &[3, 9]), ("1+", &[])]
    {
        let text = Text::new(input);
        let run = calculator.on(&text).from([0]).to([text.end()]);
        let mut values: Vec<i64> = run.values()?.collect::<Result<_>>()?;
        values.sort_unstable();
        println!("{input} = {values:?}");
        assert_eq!(values, expected);
    }
    Ok(())
}
