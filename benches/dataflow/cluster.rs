//! Memory and time of real processes on this machine.

use std::process::{Child, Command, Stdio};

use crate::{Case, Outcome, heading, mebibytes, ports};

pub fn table(cases: &[Case]) -> Outcome {
    heading(
        "Clusters on loopback, one thread a process.",
        &["graph", "processes", "peak MiB, largest process", "all together", "solve seconds"],
    );
    for case in cases {
        for processes in [1, 2, 4] {
            let hosts = tempfile::NamedTempFile::new()?;
            std::fs::write(&hosts, ports::hosts(processes).join("\n"))?;
            let start = |process: usize| {
                let mut command = Command::new(env!("CARGO_BIN_EXE_pathcomb"));
                command
                    .arg("query")
                    .args([&case.graph, &case.grammar])
                    .arg("--hosts")
                    .arg(hosts.path());
                command.args(["--engine", "dataflow", "--threads", "1", "--count", "--stats"]);
                command.args(["--process", &process.to_string()]);
                command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn()
            };
            let children: Vec<Child> = (0..processes).map(start).collect::<Result<_, _>>()?;
            let (mut largest, mut sum, mut seconds) = (0f64, 0.0, 0f64);
            for child in children {
                let errors = String::from_utf8(child.wait_with_output()?.stderr)?;
                let last = errors.lines().last().unwrap_or_default();
                let stats: serde_json::Value =
                    serde_json::from_str(last).map_err(|_| errors.clone())?;
                assert_eq!(stats["pairs"], case.pairs);
                let peak =
                    mebibytes(stats["peak_memory_bytes"].as_u64().ok_or("no peak")? as usize);
                (largest, sum) = (largest.max(peak), sum + peak);
                seconds = seconds.max(stats["solve_seconds"].as_f64().ok_or("no time")?);
            }
            println!("| {} | {processes} | {largest:.0} | {sum:.0} | {seconds:.2} |", case.name);
        }
    }
    Ok(())
}
