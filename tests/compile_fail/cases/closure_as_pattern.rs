use pathcomb::{Pattern, many};

fn main() {
    let _: Pattern<(), u32> = many::<_, _, ()>(|length: &u32| *length < 10);
}
