//! Fetches the properties of nodes and relationships, when someone looks at them.
//!
//! A query by labels needs none. Closures and actions may read any, so the first one that looks
//! has them fetched in batches, and from then on they travel with the frontiers.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use neo4rs::BoltType;

use super::bolt::{self, Unread};
use super::cache::{Cache, Table};
use super::connection::Connection;
use super::dialect::Kind;
use super::elements::Element;
use super::statement::Statement;
use super::{Neo4j, Node};
use crate::base::error::Result;
use crate::input::temporal::Moment;
use crate::input::value::Value;

/// A statement that brings whole nodes lists those that are cached, so that none comes twice.
/// With more than this many, that costs more than a second round trip for the new ones.
const LISTED_NODES: usize = 1024;

/// What a statement brings of its nodes, or of its relationships.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    /// `None` for all.
    pub(super) keys: Option<&'a [String]>,
    pub(super) is_whole: bool,
}

impl Neo4j {
    fn all_of(&self, kind: Kind) -> Wanted<'_> {
        Wanted { keys: self.properties[kind as usize].as_deref(), is_whole: true }
    }

    pub(super) fn wanted_of_relationships(&self) -> Wanted<'_> {
        match self.are_read[Kind::Relationship as usize].load(Relaxed) {
            true => self.all_of(Kind::Relationship),
            false => Wanted { keys: Some(&[]), is_whole: false },
        }
    }

    /// The expression for the node `n` in `statement`, which [`add_nodes`](Self::add_nodes) reads.
    pub(super) fn node_expression(&self, statement: &mut Statement) -> (String, Wanted<'_>) {
        let cache = self.cache();
        if !self.are_read[Kind::Node as usize].load(Relaxed) || cache.nodes.len() > LISTED_NODES {
            let wanted = Wanted { keys: Some(&self.config.name_properties), is_whole: false };
            return (statement.node(wanted.keys), wanted);
        }
        let (wanted, known) = (self.all_of(Kind::Node), cache.nodes.whole_numbers());
        let (number, known) = (statement.number("n"), statement.parameter(known));
        let node = statement.node(wanted.keys);
        (format!("CASE WHEN {number} IN {known} THEN {number} ELSE {node} END"), wanted)
    }

    /// Caches the nodes in `rows`, and returns them in that order, whole or not.
    pub(super) fn add_nodes(
        &self,
        rows: Vec<BoltType>,
        wanted: Wanted<'_>,
    ) -> Result<Vec<Arc<Node>>> {
        let (mut numbers, mut new) = (Vec::new(), Vec::new());
        for row in rows {
            if let BoltType::Integer(known) = row {
                numbers.push(known.value);
            } else {
                let node = Node::read(row, wanted.keys)?;
                numbers.push(node.number());
                new.push(node);
            }
        }
        self.connection.complete(&mut new)?;
        let nodes = &mut self.cache().nodes;
        new.into_iter().for_each(|node| drop(nodes.add(node, wanted.is_whole)));
        let known = |number| nodes.get(number).ok_or_else(|| bolt::unexpected("a known node"));
        numbers.into_iter().map(known).collect()
    }

    /// The element with its properties, or `None` if the database lacks it.
    pub(super) fn whole<T: Element>(
        &self,
        number: i64,
        table: fn(&mut Cache) -> &mut Table<T>,
    ) -> Result<Option<Arc<T>>> {
        if let Some(element) = table(&mut self.cache()).whole(number) {
            return Ok(Some(element));
        }
        let (mut statement, keys) = (self.connection.statement()?, self.all_of(T::KIND).keys);
        let numbers = statement.numbers(table(&mut self.cache()).next_batch(number));
        let clauses = format!("UNWIND {numbers} AS id {}", statement.find(T::KIND, "id"));
        let element =
            if T::KIND == Kind::Node { statement.node(keys) } else { statement.edge(keys) };
        statement.add(&clauses, &element);
        let mut elements = self.connection.start(statement)?.collect(|row| T::read(row, keys))?;
        self.connection.complete(&mut elements)?;
        let mut cache = self.cache();
        elements.into_iter().for_each(|element| drop(table(&mut cache).add(element, true)));
        Ok(table(&mut cache).whole(number))
    }
}

impl Connection {
    /// Has the server spell the dates and times among the properties that the driver left
    /// [`Unread`]. There usually are none, and then it sends nothing.
    pub(super) fn complete<T: Element>(&self, elements: &mut [T]) -> Result<()> {
        let mut unread = Vec::new();
        for (at, element) in elements.iter_mut().enumerate() {
            let number = element.number();
            let properties = element.properties_mut().iter();
            unread.extend(
                properties.filter_map(|(key, value)| {
                    Some((at, number, key.to_owned(), Unread::of(value)?))
                }),
            );
        }
        if unread.is_empty() {
            return Ok(());
        }
        let wish = |(place, (_, number, key, _)): (i64, &(usize, i64, String, Unread))| {
            vec![BoltType::from(place), (*number).into(), key.as_str().into()]
        };
        let mut statement = self.statement()?;
        let wishes = statement.parameter((0..).zip(&unread).map(wish).collect::<Vec<_>>());
        let clauses = format!("UNWIND {wishes} AS wish {}", statement.find(T::KIND, "wish[1]"));
        let element = if T::KIND == Kind::Node { "n" } else { "r" };
        statement
            .add(&clauses, &format!("[wish[0], [x IN [] + {element}[wish[2]] | toString(x)]]"));
        let mut texts = vec![None; unread.len()];
        self.start(statement)?.for_each(|row| {
            let [place, spelled] = bolt::tuple(row)?;
            let place = texts.get_mut(bolt::integer(place)? as usize);
            *place.ok_or_else(|| bolt::unexpected("asked for"))? = bolt::texts(spelled).ok();
            Ok(())
        })?;
        for ((at, _, key, shape), texts) in unread.into_iter().zip(texts) {
            let usual = |text: String| {
                Moment::parse(&text).map_or(text, |moment| moment.to_string()).into()
            };
            let mut values: Vec<Value> =
                texts.ok_or_else(bolt::changed)?.into_iter().map(usual).collect();
            let value = match shape {
                Unread::Single => values.pop().ok_or_else(bolt::changed)?,
                Unread::List => Value::List(values),
            };
            elements[at].properties_mut().insert_temporal(&key, value);
        }
        Ok(())
    }
}
