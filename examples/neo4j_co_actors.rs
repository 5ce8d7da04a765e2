//! Who acted with whom, straight from Neo4j's movie example, with typed results.
//!
//! ```sh
//! NEO4J_PASSWORD=... cargo run --example neo4j_co_actors -- bolt://localhost 'An Actor'
//! ```

#[cfg(feature = "neo4j")]
fn main() -> pathcomb::Result<()> {
    use pathcomb::neo4j::{Config, Node};
    use pathcomb::{edge, edge_in, vertex_label};

    let [_, url, actor] = &std::env::args().collect::<Vec<_>>()[..] else {
        eprintln!("usage: neo4j_co_actors URL ACTOR");
        std::process::exit(2);
    };
    let password = std::env::var("NEO4J_PASSWORD").unwrap_or_default();
    let database = Config::new(url).password(password).connect()?;

    let text_of = |label: &str, key: &'static str| {
        vertex_label(label).map(move |node: &Node| node[key].as_str().unwrap_or("?").to_owned())
    };
    let (film, person) = (text_of("Movie", "title"), text_of("Person", "name"));
    let co_actors = (edge("ACTED_IN") >> film >> edge_in("ACTED_IN") >> person).compile()?;

    let sources = database.nodes().label("Person").property("name", actor.as_str()).fetch()?;
    for found in co_actors.on(&database).from(sources).values()? {
        let (film, colleague) = found?;
        if colleague != *actor {
            println!("{colleague}, in {film}");
        }
    }
    Ok(())
}

#[cfg(not(feature = "neo4j"))]
fn main() {
    eprintln!("this example needs the Cargo feature `neo4j`");
}
