//! The four movie queries of Verbitskaia, Kirillov, Nozkin and Grigorev, "Parser Combinators for
//! Context-Free Path Querying", on a small graph of invented films and people.

use std::collections::BTreeMap;

use pathcomb::{
    GraphBuilder, Pattern, Properties, PropertyGraph, Result, Value, edge, edge_in, edge_where,
    vertex, vertex_label,
};

type Movies<T = ()> = Pattern<Properties, Properties, T>;

fn text(properties: &Properties, key: &str) -> String {
    properties[key].as_str().unwrap_or_default().to_owned()
}

fn having(key: &'static str, value: &'static str) -> Movies {
    vertex(move |properties: &Properties| properties[key].as_str() == Some(value))
}

fn name_of(label: &str) -> Movies<(String,)> {
    vertex_label(label).map(|properties| text(properties, "name"))
}

/// How many films each person has through edges with `label`.
fn films_by_person(graph: &PropertyGraph, label: &str) -> Result<BTreeMap<String, usize>> {
    let credit = name_of("Person") >> edge(label) >> vertex_label("Movie");
    let mut counts = BTreeMap::new();
    for name in credit.compile()?.on(graph).values()? {
        *counts.entry(name?).or_default() += 1;
    }
    Ok(counts)
}

fn main() -> Result<()> {
    let graph = movies()?;

    let actor =
        vertex_label("Person").map(|actor| (text(actor, "name"), text(actor, "birthplace")));
    let cast =
        vertex_label("Movie") >> having("name", "Fog Harbour") >> edge_in("ACTS_IN") >> actor;
    let mut cast: Vec<_> = cast.compile()?.on(&graph).values()?.collect::<Result<_>>()?;
    cast.sort();
    println!("who plays in Fog Harbour: {cast:?}");
    assert_eq!(cast, [("Ada".into(), "Northby".into()), ("Bo".into(), "Southby".into())]);

    let roles = films_by_person(&graph, "ACTS_IN")?;
    let mut prolific: Vec<_> = roles.iter().map(|(name, &films)| (name.as_str(), films)).collect();
    prolific.sort_by_key(|&(_, films)| std::cmp::Reverse(films));
    prolific.truncate(2);
    println!("the most prolific actors: {prolific:?}");
    assert_eq!(prolific, [("Ada", 3), ("Bo", 2)]);

    let directed = films_by_person(&graph, "DIRECTED")?;
    let both = directed.iter().filter(|&(name, &films)| films > 1 && roles.get(name) > Some(&2));
    let both: Vec<&String> = both.map(|(name, _)| name).collect();
    println!("directed more than 1 film and acted in more than 2: {both:?}");
    assert_eq!(both, ["Ada"]);

    let liked = edge_where("RATED", |rating: &Properties| rating["stars"].as_int() > Some(3))
        .map_edge(|rating| (rating["stars"].as_int(), text(rating, "comment")));
    let friend = edge("FRIEND") | edge_in("FRIEND");
    let advice = having("name", "Dee") >> friend >> name_of("Person") >> liked >> name_of("Movie");
    let advice = advice.map(|(friend, (stars, comment), title)| {
        format!("{friend} gives {title} {} stars: {comment}", stars.unwrap_or(0))
    });
    let mut advice: Vec<_> = advice.compile()?.on(&graph).values()?.collect::<Result<_>>()?;
    advice.sort();
    println!("what Dee's friends recommend: {advice:?}");
    assert_eq!(advice, ["Bo gives Tin Moon 5 stars: shiny", "Cy gives Fog Harbour 4 stars: damp"]);
    Ok(())
}

fn movies() -> Result<PropertyGraph> {
    let mut graph = GraphBuilder::new();
    for name in ["Fog Harbour", "Tin Moon", "Last Tram"] {
        let movie = graph.add_vertex(name, Properties::from_iter([("name", name)]))?;
        graph.add_label(movie, "Movie")?;
    }
    for (name, town) in [("Ada", "Northby"), ("Bo", "Southby"), ("Cy", "Eastby"), ("Dee", "Westby")]
    {
        let properties = Properties::from_iter([("name", name), ("birthplace", town)]);
        let person = graph.add_vertex(name, properties)?;
        graph.add_label(person, "Person")?;
    }
    let links = [
        ("Ada", "ACTS_IN", &["Fog Harbour", "Tin Moon", "Last Tram"][..]),
        ("Bo", "ACTS_IN", &["Fog Harbour", "Last Tram"]),
        ("Cy", "ACTS_IN", &["Tin Moon"]),
        ("Ada", "DIRECTED", &["Tin Moon", "Last Tram"]),
        ("Cy", "DIRECTED", &["Fog Harbour", "Last Tram"]),
        ("Dee", "FRIEND", &["Bo"]),
        ("Cy", "FRIEND", &["Dee"]),
    ];
    for (from, label, targets) in links {
        for to in targets {
            let (from, to) = (graph.vertex(from)?, graph.vertex(to)?);
            graph.add_edge(from, label, to, Properties::new())?;
        }
    }
    for (from, to, stars, comment) in [
        ("Bo", "Tin Moon", 5, "shiny"),
        ("Bo", "Last Tram", 2, "late"),
        ("Cy", "Fog Harbour", 4, "damp"),
        ("Ada", "Last Tram", 5, "mine"),
    ] {
        let rating = [("stars", Value::from(stars)), ("comment", comment.into())];
        let (from, to) = (graph.vertex(from)?, graph.vertex(to)?);
        graph.add_edge(from, "RATED", to, Properties::from_iter(rating))?;
    }
    graph.build()
}
