//! Makes the Rust snippets of the README and the manual doctests.

macro_rules! pages {
    ($($(#[$condition:meta])? $name:ident: $file:literal,)*) => {$(
        $(#[$condition])?
        #[doc = include_str!(concat!("../", $file))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    #[cfg(feature = "dataflow")]
    clusters: "docs/clusters.md",
    combinators: "docs/combinators.md",
    conjunctions: "docs/conjunctions.md",
    cypher: "docs/cypher.md",
    grammar_text: "docs/grammar-text.md",
    graph_files: "docs/graph-files.md",
    limits: "docs/limits.md",
    live: "docs/live.md",
    #[cfg(feature = "neo4j")]
    neo4j: "docs/neo4j.md",
    paths: "docs/paths.md",
    performance: "docs/performance.md",
    server: "docs/server.md",
    tutorial: "docs/tutorial.md",
}
