//! Pins what the compiler says about the commonest mistakes with patterns. Its wording changes
//! between releases; `TRYBUILD=overwrite` records the new one.

#[test]
fn common_mistakes_have_helpful_messages() {
    trybuild::TestCases::new().compile_fail("tests/compile_fail/cases/*.rs");
}
