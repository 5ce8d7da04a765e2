//! Any text is a query that plans and runs, or an error.
#![no_main]

mod sample;

use std::time::Duration;

use pathcomb::Budget;
use pathcomb::cypher::{Database, Statement};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let database = Database::new(&*sample::GRAPH);
    let budget = Budget::new().timeout(Duration::from_millis(100)).memory(64 << 20);
    let outcome = Statement::parse(text).and_then(|statement| {
        let execution = statement.on(&database).parameter("p", 2).threads(1).budget(budget);
        let plan = execution.explain()?;
        assert!(!plan.to_string().is_empty());
        execution.for_each(|row| {
            assert_eq!(
                row.iter()
                    .map(|value| value.display(&database).to_string())
                    .collect::<Vec<_>>()
                    .len(),
                plan.columns().len()
            );
            Ok(())
        })
    });
    if let Err(error) = outcome {
        assert!(error.report().starts_with("error: "));
    }
});
