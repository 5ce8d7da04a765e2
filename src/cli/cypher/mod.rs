//! `pathcomb cypher`.

mod cells;
mod rows;

use std::io::Write;
use std::path::{Path, PathBuf};

use pathcomb::cypher::{Database, Statement};
use pathcomb::{Engine, Error, Grammar, Value};

use super::failure::{Failure, Outcome};
use super::options::EngineArgs;
use super::options::{BudgetArgs, GraphArgs, Stats, StatsArgs};
use super::output::Output;
use super::problem::one_standard_input;
use super::session::Session;
use rows::{Printer, RowFormat};

const EXAMPLES: &str = "\
Examples:
  pathcomb cypher family.csv 'MATCH (a)-/ :parent+ /->(b) RETURN a, count(*) AS ancestors'
  pathcomb cypher family.csv 'MATCH p = ({id: $who})-/ <:parent>* /->() RETURN p' --param who=ann
  pathcomb cypher movies.json --file costars.cypher --format jsonl";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The query
    #[arg(value_name = "QUERY", required_unless_present = "file", help_heading = None)]
    query: Option<String>,

    /// A file with the query, or `-` for standard input, in place of QUERY
    #[arg(short, long, value_name = "FILE", conflicts_with = "query", help_heading = None)]
    file: Option<PathBuf>,

    /// A value for $NAME: JSON, or else text; it may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_parameter, help_heading = None)]
    param: Vec<(String, Value)>,

    /// Print the plan, and run nothing
    #[arg(long, help_heading = "Output")]
    explain: bool,

    /// How to print the rows [default: table on a terminal, else tsv]
    #[arg(long, value_enum, help_heading = "Output")]
    format: Option<RowFormat>,

    /// Print at most K rows
    #[arg(long, value_name = "K", help_heading = "Output")]
    limit: Option<u64>,

    #[command(flatten)]
    stats: StatsArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub fn run(args: Args) -> Outcome {
    args.engine.start_threads()?;
    Session::run(&args.budget, |session| {
        let statement = args.statement()?;
        let graph = args.graph.load(args.label_hint(&statement).as_ref(), session.budget())?;
        let load_time = session.elapsed();
        let database = Database::new(&graph);
        let mut execution = statement.on(&database).engine(args.engine.engine());
        for (name, value) in &args.param {
            execution = execution.parameter(name, value.clone());
        }
        let plan = execution.explain()?;
        plan.warnings().iter().for_each(super::terminal::warn);
        let mut output = Output::new();
        if args.explain {
            write!(output, "{plan}")?;
            return output.finish();
        }

        let default = if output.is_terminal() { RowFormat::Table } else { RowFormat::Tsv };
        let format = args.format.unwrap_or(default);
        let mut printer = Printer::new(format, plan.columns(), &graph, &database, output);
        if let Some(limit) = args.limit {
            execution = execution.limit(limit);
        }
        let mut rows = 0;
        execution.budget(session.budget()).for_each(|row| {
            rows += 1;
            printer.row(row).map_err(Error::from)
        })?;
        let solve_time = session.elapsed() - load_time;
        printer.finish()?;
        let engine = Some(args.engine.engine()).filter(|&engine| engine != Engine::Auto);
        let engine = engine.unwrap_or(Engine::Matrix);
        args.stats.report(Stats { engine, load_time, solve_time, pairs: rows });
        Ok(())
    })
}

impl Args {
    fn statement(&self) -> Outcome<Statement> {
        if self.engine.no_rewrite {
            return Err(Failure::Usage("`cypher` has no option --no-rewrite".into()));
        }
        if let Some(file) = &self.file {
            one_standard_input([file.as_path(), &self.graph.graph])?;
            let text = self.graph.read.reader().text(file)?;
            let name = if file == Path::new("-") {
                "standard input".into()
            } else {
                file.to_string_lossy()
            };
            return Ok(Statement::parse_file_text(&text, &name)?);
        }
        let query = self.query.as_deref().unwrap_or_default();
        Statement::parse(query).map_err(|error| {
            if Path::new(query).is_file() {
                Failure::Usage(format!(
                    "QUERY is the query itself; to read it from a file, pass --file {query}"
                ))
            } else {
                error.into()
            }
        })
    }

    /// A grammar with the query's relationship types, which help to tell the columns of an edge
    /// list. A database gets none, since it would send only the relationships of these types.
    fn label_hint(&self, statement: &Statement) -> Option<Grammar> {
        let quoted = |name: &str| format!("\"{}\"", name.replace('\\', r"\\").replace('"', "\\\""));
        let types: Vec<String> = statement.relationship_types().map(quoted).collect();
        let is_database = self.graph.graph.to_string_lossy().contains("://");
        let rule = (!types.is_empty() && !is_database).then(|| format!("S -> {}", types.join("|")));
        Grammar::parse(&rule?).ok()
    }
}

fn parse_parameter(text: &str) -> Result<(String, Value), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    let value = serde_json::from_str(value).map_or_else(|_| Ok(value.into()), from_json)?;
    Ok((name.to_owned(), value))
}

fn from_json(json: serde_json::Value) -> Result<Value, String> {
    use serde_json::Value as Json;
    Ok(match json {
        Json::Null => Value::Null,
        Json::Bool(value) => value.into(),
        Json::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(integer), _) => integer.into(),
            (_, Some(float)) if number.is_f64() => float.into(),
            _ => return Err(format!("{number} does not fit in 64 bits; quote it to pass text")),
        },
        Json::String(text) => text.into(),
        Json::Array(items) => {
            Value::List(items.into_iter().map(from_json).collect::<Result<_, _>>()?)
        }
        Json::Object(entries) => {
            let entries = entries.into_iter().map(|(key, value)| Ok((key, from_json(value)?)));
            Value::Map(entries.collect::<Result<_, String>>()?)
        }
    })
}
