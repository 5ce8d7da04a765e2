mod queries;

use crate::common::corpus;
use crate::scratch::Scratch;

#[test]
#[ignore = "needs Neo4j; run .ci/neo4j"]
fn the_movie_queries_equal_neo4js_own_answers() {
    let corpus = corpus::folder().expect("there is no corpus");
    let scratch = Scratch::new();
    queries::store_movies(&scratch, &corpus);
    for query in queries::all() {
        let native = query.native(&scratch);
        assert!(native.len() >= 2, "{}: {native:?}", query.title);
        assert_eq!((query.ours)(&scratch.connect()).unwrap(), native, "{}", query.title);
    }
}
