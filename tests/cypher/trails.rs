//! Relationships of variable length against a naive listing of trails, on graphs whose edges are
//! directed, undirected or both.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use pathcomb::cypher::{Database, Statement, Value};
use pathcomb::read::Reader;
use pathcomb::{Budget, Graph, PropertyGraph};

use crate::support::{complete, rows};

struct Edge {
    ends: [usize; 2],
    is_undirected: bool,
}

/// Each edge has its position as the property `n`.
struct Model {
    size: usize,
    edges: Vec<Edge>,
}

#[derive(Clone)]
struct Trail {
    from: usize,
    to: usize,
    edges: Vec<usize>,
}

type Passes = fn(&Trail) -> bool;

impl Model {
    fn new(random: &mut Rng) -> Self {
        let (size, undirected) = (random.usize(2..6), [0, 0, 1, 3][random.usize(..4)]);
        let count = random.usize(1..7);
        let edge = |_| Edge {
            ends: [(); 2].map(|()| random.usize(..size)),
            is_undirected: random.usize(..3) < undirected,
        };
        Self { size, edges: (0..count).map(edge).collect() }
    }

    fn graph(&self) -> PropertyGraph {
        let mut file = String::from(
            r#"<graphml><key id="n" for="edge" attr.name="n" attr.type="int"/>
            <key id="l" for="edge" attr.name="label" attr.type="string"/><graph edgedefault="directed">"#,
        );
        file.extend((0..self.size).map(|id| format!(r#"<node id="{id}"/>"#)));
        for (n, Edge { ends: [from, to], is_undirected }) in self.edges.iter().enumerate() {
            file +=
                &format!(r#"<edge source="{from}" target="{to}" directed="{}">"#, !is_undirected);
            file += &format!(r#"<data key="n">{n}</data><data key="l">p</data></edge>"#);
        }
        Reader::new().graph_from((file + "</graph></graphml>").as_bytes(), "model.graphml").unwrap()
    }

    /// The edges that can be taken from `node`, with their other ends.
    fn steps(&self, node: usize, head: &str) -> BTreeSet<(usize, usize)> {
        let mut steps = BTreeSet::new();
        for (n, &Edge { ends: [from, to], is_undirected }) in self.edges.iter().enumerate() {
            steps.extend((from == node).then_some((n, to)));
            steps.extend((to == node && (is_undirected || head.is_empty())).then_some((n, from)));
        }
        steps
    }

    fn trails(&self, head: &str) -> Vec<Trail> {
        let mut all: Vec<_> =
            (0..self.size).map(|from| Trail { from, to: from, edges: Vec::new() }).collect();
        let mut next = 0;
        while let Some(Trail { from, to, edges }) = all.get(next).cloned() {
            let unused = self.steps(to, head).into_iter().filter(|step| !edges.contains(&step.0));
            all.extend(unused.map(|(n, to)| Trail {
                from,
                to,
                edges: [&edges[..], &[n]].concat(),
            }));
            next += 1;
        }
        all
    }
}

fn text(rows: impl IntoIterator<Item = String>) -> String {
    let mut rows: Vec<String> = rows.into_iter().collect();
    rows.sort();
    rows.join("; ")
}

fn distinct(rows: impl Iterator<Item = String>) -> String {
    text(rows.collect::<BTreeSet<_>>())
}

fn whole(Trail { from, to, edges }: &Trail) -> String {
    format!("{from} {to} {edges:?}")
}

/// Calls `check` with a graph, a link, and the trails that the link matches.
fn for_random_links(check: impl Fn(&Model, &dyn Fn(&str, String), &str, &[Trail])) {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let (model, head) = (Model::new(random), [">", ""][random.usize(..2)]);
        let (least, most) =
            ([0, 1, 1, 1, 2, 3][random.usize(..6)], [2, 3, 99, 99][random.usize(..4)]);
        let link = format!(
            "-[r:p*{least}..{}]-{head}",
            if most == 99 { String::new() } else { most.to_string() }
        );
        let (graph, mut trails) = (model.graph(), model.trails(head));
        trails.retain(|trail| (least..=most).contains(&trail.edges.len()));
        let expect = |query: &str, expected| {
            assert_eq!(rows(&graph, query), expected, "seed {seed}: {query}")
        };
        check(&model, &expect, &link, &trails);
    }
}

#[test]
fn each_trail_is_one_row() {
    for_random_links(|_, expect, link, trails| {
        let all = text(trails.iter().map(whole));
        expect(&format!("MATCH (x){link}(y) RETURN x, y, [e IN r | e.n]"), all.clone());
        let ends = "nodes(p)[0], last(nodes(p)), [e IN relationships(p) | e.n]";
        expect(&format!("MATCH (y) MATCH p = (){link}(y) RETURN {ends}"), all);
        let lengths = trails.iter().map(|trail| trail.edges.len()).filter(|&length| length > 1);
        let query = format!("MATCH p = (){link}() WHERE 1 < length(p) RETURN sum(size(r))");
        expect(&query, lengths.sum::<usize>().to_string());
    });
}

#[test]
fn distinct_ends_are_those_of_the_trails() {
    for_random_links(|model, expect, link, trails| {
        let pairs = |keep: &dyn Fn(&Trail) -> bool| {
            distinct(trails.iter().filter(|it| keep(it)).map(|it| format!("{} {}", it.from, it.to)))
        };
        let unnamed = link.replace("r:", ":");
        // Each takes another way through the planner.
        for form in [
            format!("MATCH (x){link}(y)"),
            format!("MATCH (x), (y) MATCH (x){link}(y)"),
            format!("MATCH (x), (y) WHERE (x){unnamed}(y)"),
            format!("MATCH (y), (x) WHERE (x){unnamed}(y)"),
            format!("MATCH (x) OPTIONAL MATCH (x){link}(y) WITH * WHERE y IS NOT NULL"),
            format!("MATCH (x){link}(y) WITH DISTINCT x, y LIMIT 99"),
        ] {
            expect(&format!("{form} RETURN DISTINCT x, y"), pairs(&|_| true));
        }
        // The later rounds are answered by a search back from the ends.
        let odd = distinct(trails.iter().filter(|it| it.to % 2 == 1).map(|it| it.from.to_string()));
        let rounds = format!(
            "UNWIND range(1, 6) AS i MATCH (x) WHERE EXISTS {{ (x){link}(y) WHERE y.id % 2 = 1 }}"
        );
        expect(&format!("{rounds} WITH i, x WHERE i = 6 RETURN x"), odd.clone());
        expect(&format!("{rounds} RETURN DISTINCT x"), odd);
        let matched = format!("MATCH p = (x){link}(y)");
        expect(
            &format!("{matched} RETURN DISTINCT x"),
            distinct(trails.iter().map(|it| it.from.to_string())),
        );
        expect(
            &format!("{matched} RETURN DISTINCT y"),
            distinct(trails.iter().map(|it| it.to.to_string())),
        );
        expect(
            &format!("{matched} WHERE x.id = 0 RETURN DISTINCT x, y"),
            pairs(&|it| it.from == 0),
        );
        expect(
            &format!(
                "{matched} WHERE none(e IN r WHERE e.n = x.id) AND x.id >= 0 RETURN DISTINCT x, y"
            ),
            pairs(&|it| !it.edges.contains(&it.from)),
        );
        expect(
            &format!("{matched} WHERE all(n IN nodes(p) WHERE n.id <> 1) RETURN DISTINCT x, y"),
            pairs(&|it| {
                it.from != 1 && it.edges.iter().all(|&n| !model.edges[n].ends.contains(&1))
            }),
        );
    });
}

#[test]
fn no_relationship_is_both_in_a_trail_and_beside_it() {
    for_random_links(|model, expect, link, trails| {
        let longer = trails.iter().flat_map(|trail| {
            let unused =
                model.steps(trail.to, "").into_iter().filter(|step| !trail.edges.contains(&step.0));
            unused.map(|(_, to)| format!("{} {to}", trail.from))
        });
        let longer: Vec<_> = longer.collect();
        for first in ["x", "y", "z"] {
            let matched = format!("MATCH ({first}) MATCH (x){link}(y)--(z)");
            expect(&format!("{matched} RETURN x, z"), text(longer.clone()));
            expect(&format!("{matched} RETURN DISTINCT x, z"), distinct(longer.iter().cloned()));
        }
    });
}

#[test]
fn shortest_paths_are_the_shortest_trails_that_pass() {
    for_random_links(|_, expect, link, trails| {
        let conditions: [(&str, Passes); 4] = [
            ("true", |_| true),
            ("all(e IN r WHERE e.n <> 0)", |it| !it.edges.contains(&0)),
            ("any(e IN r WHERE e.n = 0)", |it| it.edges.contains(&0)),
            ("length(p) % 2 = 0", |it| it.edges.len() % 2 == 0),
        ];
        for (condition, passes) in conditions {
            // The model lists trails by length.
            let mut least = BTreeMap::new();
            let mut shortest: Vec<_> = trails.iter().filter(|it| passes(it)).collect();
            shortest.retain(|it| {
                *least.entry((it.from, it.to)).or_insert(it.edges.len()) == it.edges.len()
            });
            let measured =
                || shortest.iter().map(|it| format!("{} {} {}", it.from, it.to, it.edges.len()));
            for before in ["", "MATCH (y)", "MATCH (x), (y)", "MATCH (y), (x)"] {
                let [one, all] = ["shortestPath", "allShortestPaths"].map(|name| {
                    format!(
                        "{before} MATCH p = {name}((x){link}(y)) WHERE {condition} RETURN x, y,"
                    )
                });
                expect(&format!("{all} [e IN r | e.n]"), text(shortest.iter().copied().map(whole)));
                expect(&format!("{all} length(p)"), text(measured()));
                expect(&format!("{one} length(p)"), distinct(measured()));
                expect(&format!("{one} size(relationships(p))"), distinct(measured()));
            }
        }
    });
}

#[test]
fn ends_and_shortest_paths_come_although_the_trails_are_too_many_to_list() {
    let diamond =
        |at: usize| [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(a, b)| (3 * at + a, 3 * at + b));
    let edges = (0..40).flat_map(diamond).map(|(a, b)| (a.to_string(), "p", b.to_string()));
    let (diamonds, complete) = (Graph::from_edges(edges).unwrap(), complete(6));
    let cases = [
        ("({id: 0})-[:p*]->(y) RETURN count(DISTINCT y)", [120, 6]),
        ("({id: 0})-[:p*]-(y) RETURN count(DISTINCT y)", [121, 6]),
        ("({id: 0})-[*2..]->(y) RETURN count(DISTINCT y)", [118, 6]),
        ("({id: 0})-[*..200]->(y) RETURN max(y.id)", [120, 5]),
        ("({id: 0})-[*]->()-->(y) RETURN count(DISTINCT y)", [118, 6]),
        ("(x)-[*]->(y) WITH DISTINCT x, y WHERE x = y RETURN count(*)", [0, 6]),
        ("(x) WHERE NOT (x)-[*]->({id: 3}) RETURN count(*)", [118, 0]),
        ("allShortestPaths(({id: 0})-[*]->({id: 120})) RETURN count(*)", [1 << 40, 0]),
    ];
    for (query, counts) in cases {
        for (graph, count) in [&diamonds, &complete].into_iter().zip(counts) {
            let (statement, database) =
                (Statement::parse(&format!("MATCH {query}")).unwrap(), Database::new(graph));
            // Listing the trails would take years; this ends the test instead.
            let execution =
                statement.on(&database).budget(Budget::new().timeout(Duration::from_secs(60)));
            assert_eq!(execution.table().expect(query).rows, [[Value::Int(count)]], "{query}");
        }
    }
}
