use pathcomb::{Pattern, edge, recursive};

fn main() {
    let _: Pattern = recursive(|inner| (edge("a") >> inner).to(1));
}
