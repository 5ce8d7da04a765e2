//! A fingerprint of all that two builds must share to work together.
//!
//! A version number misses builds from different commits, and a revision number that is raised
//! by hand gets forgotten. So it is taken from the code that defines frames, messages, chunks and
//! the circuit, and from what the libraries under that code do. What a grammar means in each
//! build is compared later, once it is bound to the graph.

use differential_dataflow::Hashable;
use timely::Bincode;
use timely::communication::Bytesable;

use super::fingerprint;

/// The versions that Cargo.toml pins. They decide the channels and what travels on them.
const LIBRARIES: [(&str, &str); 2] = [("timely", "0.32.0"), ("differential-dataflow", "0.26.1")];

macro_rules! sources {
    ($($file:literal,)*) => { &[$(($file, include_str!(concat!("../../../", $file)))),*] };
}

const SOURCES: &[(&str, &str)] = sources![
    "cluster/by_edges.rs",
    "cluster/by_sources.rs",
    "cluster/member.rs",
    "cluster/mod.rs",
    "cluster/part.rs",
    "cluster/peers.rs",
    "cluster/shard.rs",
    "cluster/share.rs",
    "cluster/whole.rs",
    "engine/dataflow/alphabet.rs",
    "engine/dataflow/circuit.rs",
    "engine/dataflow/net/connection.rs",
    "engine/dataflow/net/greeting.rs",
    "engine/dataflow/net/link.rs",
    "engine/dataflow/net/wire.rs",
    "engine/dataflow/program.rs",
    "engine/dataflow/team.rs",
    "engine/dataflow/worker.rs",
];

pub(super) fn protocol() -> u64 {
    let sample = (0x0102_0304_0506_0708_u64, -1_i64, usize::MAX, vec![1_u32], "text".to_owned());
    let mut serialised = Vec::new();
    Bincode::from(sample.clone()).into_bytes(&mut serialised);
    let code: Vec<Vec<&str>> = SOURCES.iter().map(|(_, text)| code(text).collect()).collect();
    fingerprint((code, LIBRARIES, serialised, sample.hashed()))
}

/// The lines of `text` without indentation, line ends, and those that are only a comment.
fn code(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !(line.is_empty() || line.starts_with("//")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_libraries_are_those_that_are_pinned() {
        let locked = include_str!("../../../../Cargo.lock").replace('\r', "");
        for (name, version) in LIBRARIES {
            assert!(
                locked.contains(&format!("name = \"{name}\"\nversion = \"{version}\"")),
                "{name}"
            );
        }
    }

    #[test]
    fn every_file_of_the_cluster_counts() {
        for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/cluster")).unwrap()
        {
            let file = format!("cluster/{}", entry.unwrap().file_name().display());
            assert!(SOURCES.iter().any(|(listed, _)| *listed == file), "{file}");
        }
    }

    #[test]
    fn comments_and_line_ends_do_not_count() {
        assert!(code("// why\r\n  send(1);\r\n\r\n").eq(code("send(1);\n")));
    }
}
