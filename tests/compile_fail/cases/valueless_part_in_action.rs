use pathcomb::{Pattern, edge, empty};

fn main() {
    let name: Pattern<(), (), (String,)> = empty().capture_name();
    let _ = (&name >> edge("road") >> &name).map(|(from, _road, to)| (from, to));
}
