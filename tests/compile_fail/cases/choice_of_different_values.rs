use pathcomb::{Pattern, edge};

fn main() {
    let number: Pattern<(), (), (u32,)> = edge("one").to(1);
    let word: Pattern<(), (), (&str,)> = edge("two").to("two");
    let _ = number | word;
}
