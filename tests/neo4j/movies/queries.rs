//! The four movie queries of "Parser Combinators for Context-Free Path Querying" (Verbitskaia
//! and others, 2018), fitted to Neo4j's movie example. The benchmark runs them too.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::Path;

use pathcomb::neo4j::{Neo4j, Node, Relationship};
use pathcomb::{Graph, Result, Value, VertexId, edge, edge_in, edge_where, vertex_label};

use crate::scratch::Scratch;

/// Each row as its fields with `|` between them; sorted, unless the query gives an order.
type Answer = Vec<String>;

pub struct MovieQuery {
    pub title: &'static str,
    cypher: &'static str,
    pub ours: fn(&Neo4j) -> Result<Answer>,
}

pub fn store_movies(scratch: &Scratch, corpus: &Path) {
    let script = std::fs::read_to_string(corpus.join("graphs/property/movies.cypher")).unwrap();
    for statement in script.split(";\n").filter(|statement| !statement.trim().is_empty()) {
        scratch.run(statement);
    }
    scratch.run("CALL db.awaitIndexes()");
}

impl MovieQuery {
    pub fn native(&self, scratch: &Scratch) -> Answer {
        let line = |row: &neo4rs::Row| {
            let field = |field: serde_json::Value| {
                field.as_str().map_or_else(|| field.to_string(), str::to_owned)
            };
            row.get::<Vec<_>>("row").unwrap().into_iter().map(field).collect::<Vec<_>>().join("|")
        };
        let answer = scratch.run(self.cypher).iter().map(line).collect();
        if self.cypher.contains("ORDER BY") { answer } else { sorted(answer) }
    }
}

pub fn all() -> [MovieQuery; 4] {
    [
        MovieQuery {
            title: "actors who played in a film",
            cypher: "MATCH (:Movie {title: 'The Matrix'})<-[:ACTED_IN]-(a:Person) RETURN [a.name, a.born] AS row",
            ours: cast,
        },
        MovieQuery {
            title: "the most prolific actors",
            cypher: "MATCH (a:Person)-[:ACTED_IN]->(:Movie) WITH a, count(*) AS films \
                     ORDER BY films DESC, a.name LIMIT 10 RETURN [a.name, films] AS row",
            ours: prolific,
        },
        MovieQuery {
            title: "people who both direct and act",
            cypher: "MATCH (a:Person)-[:ACTED_IN]->(:Movie) WITH a, count(*) AS acted \
                     MATCH (a)-[:DIRECTED]->(:Movie) WITH a, acted, count(*) AS directed \
                     RETURN [a.name, acted, directed] AS row",
            ours: directing_actors,
        },
        MovieQuery {
            title: "films that friends recommend",
            cypher: "MATCH (:Person {name: 'Angela Scope'})-[:FOLLOWS]-(f:Person)-[r:REVIEWED]->(m:Movie) \
                     WHERE r.rating > 60 RETURN [f.name, m.title, r.rating, r.summary] AS row",
            ours: recommendations,
        },
    ]
}

fn text(value: &Value) -> String {
    value
        .as_int()
        .map_or_else(|| value.as_str().unwrap_or("null").to_owned(), |number| number.to_string())
}

fn sorted(mut answer: Answer) -> Answer {
    answer.sort();
    answer
}

fn cast(database: &Neo4j) -> Result<Answer> {
    let film = database.nodes().label("Movie").property("title", "The Matrix").fetch()?;
    let actor = vertex_label("Person")
        .map(|actor: &Node| format!("{}|{}", text(&actor["name"]), text(&actor["born"])));
    let query = (edge_in("ACTED_IN") >> actor).compile()?;
    query.on(database).from(film).values()?.collect::<Result<_>>().map(sorted)
}

/// How many films each person has a relationship of this type to.
fn film_counts(graph: &Graph<Node, Relationship>, label: &str) -> Result<HashMap<VertexId, usize>> {
    let query = (vertex_label("Person") >> edge(label) >> vertex_label("Movie")).compile()?;
    Ok(query.on(graph).pairs()?.rows().map(|(person, films)| (person, films.len())).collect())
}

fn prolific(database: &Neo4j) -> Result<Answer> {
    let graph = database.loader().types(["ACTED_IN"]).without_properties().load()?;
    let mut actors: Vec<_> = film_counts(&graph, "ACTED_IN")?.into_iter().collect();
    actors.sort_by_key(|&(actor, films)| (Reverse(films), graph.name(actor)));
    Ok(actors
        .iter()
        .take(10)
        .map(|&(actor, films)| format!("{}|{films}", graph.name(actor)))
        .collect())
}

fn directing_actors(database: &Neo4j) -> Result<Answer> {
    let graph = database.loader().types(["ACTED_IN", "DIRECTED"]).without_properties().load()?;
    let acted = film_counts(&graph, "ACTED_IN")?;
    let row = |(person, directed)| {
        Some(format!("{}|{}|{directed}", graph.name(person), acted.get(&person)?))
    };
    Ok(sorted(film_counts(&graph, "DIRECTED")?.into_iter().filter_map(row).collect()))
}

fn recommendations(database: &Neo4j) -> Result<Answer> {
    let user = database.nodes().label("Person").property("name", "Angela Scope").fetch()?;
    let friend = vertex_label("Person").map(|friend: &Node| text(&friend["name"]));
    let praise =
        edge_where("REVIEWED", |review: &Relationship| review["rating"].as_int() > Some(60))
            .map_edge(|review: &Relationship| {
                format!("{}|{}", text(&review["rating"]), text(&review["summary"]))
            });
    let film = vertex_label("Movie").map(|film: &Node| text(&film["title"]));
    let query = ((edge("FOLLOWS") | edge_in("FOLLOWS")) >> friend >> praise >> film).compile()?;
    let row =
        |found: Result<_>| found.map(|(friend, praise, film)| format!("{friend}|{film}|{praise}"));
    query.on(database).from(user).values()?.map(row).collect::<Result<_>>().map(sorted)
}
