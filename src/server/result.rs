//! Encodes the result of a query, in the compact form or the plain one.

use std::borrow::Borrow;
use std::fmt::{self, Write};
use std::time::Instant;

use super::reply::Reply;
use crate::base::budget::Phase;
use crate::base::error::Result;
use crate::base::hash::IndexSet;
use crate::base::meter::{Account, Meter};
use crate::cypher::{Database, Execution, Schema, Value};
use crate::input::graph::{EdgeId, VertexId};
use crate::input::value::Properties;

/// The type codes of the compact form.
mod code {
    pub(super) const NULL: u8 = 1;
    pub(super) const STRING: u8 = 2;
    pub(super) const INTEGER: u8 = 3;
    pub(super) const BOOLEAN: u8 = 4;
    pub(super) const DOUBLE: u8 = 5;
    pub(super) const LIST: u8 = 6;
    pub(super) const EDGE: u8 = 7;
    pub(super) const NODE: u8 = 8;
    pub(super) const PATH: u8 = 9;
    pub(super) const MAP: u8 = 10;
    /// In the header: a column whose cells carry their own codes.
    pub(super) const COLUMN: u8 = 1;
}

/// Appends `[header, rows, statistics]`. The rows count against the budget, and after an
/// error the caller must drop what was appended.
pub(super) fn write(
    reply: &mut Reply,
    execution: &Execution<'_>,
    database: &Database<'_>,
    compact: bool,
    meter: &Meter,
) -> Result<()> {
    let (started, start) = (Instant::now(), reply.bytes.len());
    let mut head = Reply { bytes: Vec::new(), is_resp3: reply.is_resp3 };
    let schema = database.schema(meter)?;
    let account = meter.account(Phase::Extracting);
    let mut encoder = Encoder { paid: start, reply, database, schema, compact, account };
    let mut rows = 0;
    let columns = execution.run_within(meter, &mut |row| {
        rows += 1;
        encoder.cells(row.iter())
    })?;
    head.array(3).array(columns.len());
    for name in &columns {
        if compact {
            head.array(2).integer(code::COLUMN);
        }
        head.string(name);
    }
    head.array(rows);
    reply.bytes.splice(start..start, head.bytes);
    let milliseconds = started.elapsed().as_secs_f64() * 1000.0;
    let time = format!("Query internal execution time: {milliseconds:.6} milliseconds");
    reply.strings(["Cached execution: 0", &time]);
    Ok(())
}

struct Encoder<'a> {
    reply: &'a mut Reply,
    database: &'a Database<'a>,
    schema: &'a Schema,
    compact: bool,
    account: Account,
    /// The length of the reply when its work was last paid for.
    paid: usize,
}

impl Encoder<'_> {
    fn pay(&mut self) -> Result<()> {
        let length = self.reply.bytes.len();
        let written = length - std::mem::replace(&mut self.paid, length);
        self.account.spend(1 + written / 16, || length)
    }

    fn cells<T: Borrow<Value>>(
        &mut self,
        mut values: impl ExactSizeIterator<Item = T>,
    ) -> Result<()> {
        self.reply.array(values.len());
        values.try_for_each(|value| self.cell(value.borrow()))
    }

    fn cell(&mut self, value: &Value) -> Result<()> {
        if self.compact {
            self.reply.array(2);
        }
        self.value(value)
    }

    /// In the compact form, the value's code comes first.
    fn value(&mut self, value: &Value) -> Result<()> {
        if self.compact {
            self.reply.integer(code_of(value));
        }
        match value {
            Value::Null => _ = self.reply.null(),
            Value::Int(value) => _ = self.reply.integer(*value),
            Value::String(text) => _ = self.reply.string(text),
            Value::Node(node) => self.node(*node)?,
            Value::Relationship(edge) => self.edge(*edge)?,
            Value::List(items) if self.compact => self.cells(items.iter())?,
            Value::Map(entries) if self.compact => {
                self.reply.array(2 * entries.len());
                for (key, value) in entries {
                    self.reply.string(key);
                    self.cell(value)?;
                }
            }
            Value::Path { nodes, relationships } if self.compact => {
                self.reply.array(2).array(2).integer(code::LIST);
                self.cells(nodes.iter().map(|&node| Value::Node(node)))?;
                self.reply.array(2).integer(code::LIST);
                self.cells(relationships.iter().map(|&edge| Value::Relationship(edge)))?;
            }
            _ => self.as_text(value)?,
        }
        self.pay()
    }

    /// A list of nodes can be far longer as text than as values, so it is paid for as it grows.
    fn as_text(&mut self, value: &Value) -> Result<()> {
        let mut text = Text {
            text: String::new(),
            account: &mut self.account,
            before: self.paid,
            outcome: Ok(()),
        };
        _ = write!(text, "{}", value.display(self.database));
        text.outcome?;
        self.reply.string(text.text);
        Ok(())
    }

    /// Starts a field of a node or an edge, which in the plain form is `[name, value]`.
    fn field(&mut self, name: &str) -> &mut Reply {
        if self.compact { self.reply } else { self.reply.array(2).string(name) }
    }

    fn node(&mut self, node: VertexId) -> Result<()> {
        let (database, number) = (self.database, node.index() as u32);
        self.reply.array(3);
        self.field("id").integer(number);
        let labels = database.labels(number);
        if self.compact {
            self.reply.array(labels.len());
            labels.for_each(|label| _ = self.reply.integer(position(&self.schema.labels, label)));
        } else {
            self.field("labels").strings(labels);
        }
        self.properties(&database.node_properties(node))
    }

    fn edge(&mut self, edge: EdgeId) -> Result<()> {
        let (database, number) = (self.database, edge.index() as u32);
        let link = database.topology.links[edge.index()];
        self.reply.array(5);
        self.field("id").integer(database.relationship(number));
        if self.compact {
            self.reply.integer(position(&self.schema.types, database.relationship_type(number)));
        } else {
            self.field("type").string(database.relationship_type(number));
        }
        self.field("src_node").integer(link.from);
        self.field("dest_node").integer(link.to);
        self.properties(&database.relationship_properties(number))
    }

    fn properties(&mut self, properties: &Properties) -> Result<()> {
        self.field("properties").array(properties.len());
        for (key, value) in properties.iter() {
            if self.compact {
                self.reply.array(3).integer(position(&self.schema.keys, key));
            } else {
                self.reply.array(2).string(key);
            }
            self.value(&value.clone().into())?;
        }
        Ok(())
    }
}

fn position(names: &IndexSet<String>, name: &str) -> usize {
    names.get_index_of(name).expect("the schema has every name, and payloads never change")
}

fn code_of(value: &Value) -> u8 {
    match value {
        Value::Null => code::NULL,
        Value::Bool(_) => code::BOOLEAN,
        Value::Int(_) => code::INTEGER,
        Value::Float(_) => code::DOUBLE,
        Value::String(_) => code::STRING,
        Value::List(_) => code::LIST,
        Value::Map(_) => code::MAP,
        Value::Node(_) => code::NODE,
        Value::Relationship(_) => code::EDGE,
        Value::Path { .. } => code::PATH,
    }
}

/// Text that stops growing when the budget is spent.
struct Text<'a> {
    text: String,
    account: &'a mut Account,
    /// The bytes of the reply that it will be copied to.
    before: usize,
    outcome: Result<()>,
}

impl Write for Text<'_> {
    fn write_str(&mut self, part: &str) -> fmt::Result {
        self.text.push_str(part);
        self.outcome =
            self.account.spend(1 + part.len() / 16, || self.before + 2 * self.text.len());
        self.outcome.as_ref().map_err(|_| fmt::Error).copied()
    }
}
