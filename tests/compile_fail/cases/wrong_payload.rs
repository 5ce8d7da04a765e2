use pathcomb::{Graph, Pattern, vertex};

struct City {
    capital: bool,
}

fn main() {
    let capital: Pattern<City> = vertex(|city: &City| city.capital);
    let graph = Graph::from_edges([("a", "road", "b")]).unwrap();
    let _ = capital.compile().unwrap().on(&graph);
}
