//! The throw-away database that tests and benchmarks write to.

use std::sync::{Mutex, MutexGuard, PoisonError};

use neo4rs::{BoltType, ConfigBuilder, Query, Row};
use pathcomb::PropertyGraph;
use pathcomb::neo4j::{Config, Neo4j};
use tokio::runtime::Runtime;

/// It is erased over and over. Only `.ci/neo4j` makes a database of this name, so on any other
/// server the first statement fails and nothing is lost.
pub const DATABASE: &str = "pathcomb-scratch";

pub fn url() -> String {
    std::env::var("PATHCOMB_TEST_NEO4J").expect("this needs a server: run it through .ci/neo4j")
}

pub fn password() -> String {
    std::env::var("NEO4J_PASSWORD").expect("NEO4J_PASSWORD is not set")
}

pub fn config(url: &str) -> Config {
    Config::new(url).password(password()).database(DATABASE).name_property("name")
}

/// Sole use of the empty database, through a driver of its own.
pub struct Scratch {
    driver: neo4rs::Graph,
    runtime: Runtime,
    _turn: MutexGuard<'static, ()>,
}

impl Scratch {
    pub fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        let config =
            ConfigBuilder::new().uri(url()).user("neo4j").password(password()).db(DATABASE);
        let scratch = Self {
            _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner),
            driver: neo4rs::Graph::connect(
                config.fetch_size(10_000).max_connections(1000).build().unwrap(),
            )
            .unwrap(),
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap(),
        };
        scratch.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 5000 ROWS");
        for kind in ["CONSTRAINT", "INDEX"] {
            for row in
                scratch.run(format!("SHOW {kind} YIELD name, type WHERE type <> 'LOOKUP'").as_str())
            {
                scratch
                    .run(format!("DROP {kind} `{}`", row.get::<String>("name").unwrap()).as_str());
            }
        }
        scratch
    }

    /// The rows of any statement, as Neo4j itself answers.
    pub fn run(&self, statement: impl Into<Query>) -> Vec<Row> {
        self.runtime.block_on(async {
            let mut stream = self.driver.execute(statement).await.unwrap();
            let mut rows = Vec::new();
            while let Some(row) = stream.next().await.unwrap() {
                rows.push(row);
            }
            rows
        })
    }

    /// Runs `work` while the server has as many transactions open as it allows.
    pub fn while_full<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut open = Vec::new();
        let refusal = loop {
            // The server counts a transaction from its first statement.
            let begun = self.runtime.block_on(async {
                let mut transaction = self.driver.start_txn().await?;
                transaction.run("MATCH (n) RETURN count(n)").await.map(|_| transaction)
            });
            match begun {
                Ok(transaction) => open.push(transaction),
                Err(refusal) => break refusal,
            }
            assert!(open.len() < 100, "the server allows too many; run it through .ci/neo4j");
        };
        assert!(refusal.to_string().contains("MaximumTransactionLimitReached"), "{refusal}");
        let outcome = work();
        open.into_iter().for_each(|open| self.runtime.block_on(open.rollback()).unwrap());
        outcome
    }

    /// Stores the vertices, with their names and labels, and the edges of `graph`.
    pub fn store(&self, graph: &PropertyGraph) {
        let vertex = |vertex| {
            vec![graph.name(vertex)].into_iter().chain(graph.vertex_labels(vertex)).collect()
        };
        let vertices: Vec<Vec<&str>> = graph.vertex_ids().map(vertex).collect();
        let create =
            "UNWIND $rows AS row CREATE (n:$(tail(row)) {name: row[0]}) RETURN id(n) AS id";
        let ids = self.run(neo4rs::query(create).param("rows", vertices));
        let edge = |edge| {
            let (from, to) = graph.edge_ends(edge);
            let [from, to] = [from, to].map(|end| ids[end.index()].get::<i64>("id").unwrap());
            vec![BoltType::from(from), to.into(), graph.edge_label(edge).into()]
        };
        let create = "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[0] MATCH (b) WHERE id(b) = row[1] \
                      CREATE (a)-[:$(row[2])]->(b)";
        self.run(
            neo4rs::query(create).param("rows", graph.edge_ids().map(edge).collect::<Vec<_>>()),
        );
    }

    pub fn connect(&self) -> Neo4j {
        config(&url()).connect().unwrap()
    }
}
