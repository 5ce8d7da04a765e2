//! Routes with a given city in the middle, whose countries form a palindrome. The query is from
//! Verbitskaia, Kirillov, Nozkin and Grigorev, "Parser Combinators for Context-Free Path Querying".

use pathcomb::{GraphBuilder, Result, choice, edge, pattern, recursive_valued, vertex};

struct City {
    name: String,
    country: &'static str,
}

fn main() -> Result<()> {
    let mut builder = GraphBuilder::new();
    let [a, b, c, d, e] = [("a", "X"), ("b", "Y"), ("c", "X"), ("d", "Y"), ("e", "X")]
        .map(|(name, country)| builder.add_vertex(name, City { name: name.into(), country }));
    let [a, b, c, d, e] = [a?, b?, c?, d?, e?];
    for (from, to) in [(a, c), (a, d), (b, a), (c, b), (d, e)] {
        builder.add_edge(from, "road_to", to, ())?;
    }
    let map = builder.build()?;

    let city = |country| vertex(move |c: &City| c.country == country).map(|c| c.name.clone());

    // The road has no value, so each result is a pair of names.
    let trips = pattern!(city("X") ~ edge("road_to") ~ city("Y"));
    let mut trips: Vec<(String, String)> =
        trips.compile()?.on(&map).values()?.collect::<Result<_>>()?;
    trips.sort();
    println!("from X to Y: {trips:?}");
    assert_eq!(trips, [("a".into(), "d".into()), ("c".into(), "b".into())]);

    let routes = recursive_valued(|route| {
        let middle = vertex(|c: &City| c.name == "a").map(|c| c.name.clone());
        let around = |country| {
            pattern!(city(country) ~ "road_to" ~ &route ~ "road_to" ~ city(country))
                .map(|(first, between, last)| format!("{first} {between} {last}"))
        };
        middle | choice(["X", "Y"].map(around))
    });
    let routes: Vec<String> = routes.compile()?.on(&map).values()?.collect::<Result<_>>()?;
    println!("palindromes: {routes:?}");
    assert_eq!(routes, ["a", "b a d", "c b a d e"]);
    Ok(())
}
