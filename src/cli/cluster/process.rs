//! What one process of a cluster does.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use pathcomb::cluster::{Cluster, Share, Split};
use pathcomb::{Engine, Relation};

use super::key::with_key;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::options::Stats;
use crate::cli::output::Output;
use crate::cli::query::{Args, PairFormat};
use crate::cli::session::Session;
use crate::cli::terminal;

pub fn run(args: &Args) -> Outcome {
    let (split, engine) = match args.engine.engine() {
        Engine::Auto | Engine::Matrix => (Split::Sources, Engine::Matrix),
        Engine::Dataflow => (Split::Edges, Engine::Dataflow),
        _ => return Err(Failure::Usage("--hosts needs the matrix or the dataflow engine".into())),
    };
    let Some((file, process)) = args.cluster.hosts.as_deref().zip(args.cluster.process) else {
        return Err(Failure::Usage("a cluster needs --hosts and --process".into()));
    };
    let in_file = |cause: String| Failure::Usage(format!("{}: {cause}", file.display()));
    args.problem.check_standard_input(Some(file))?;
    let text = args.problem.graph.read.reader().text(file)?;
    let hosts = hosts_in(&text);
    let mut cluster =
        Cluster::new(hosts.iter().copied(), process).map_err(|error| in_file(error.to_string()))?;
    cluster = with_key(
        cluster.split(split).strategy(args.engine.strategy()),
        args.cluster.key_file.as_deref(),
    )?;
    if let Some(address) = &args.cluster.listen {
        cluster = cluster.listen(address)?;
    }
    for warning in cluster.warnings() {
        terminal::note(format_args!("warning: {warning}; see --key-file"));
    }
    if let Some(timeout) = args.cluster.connect_timeout {
        cluster = cluster.connect_timeout(timeout);
    }
    if let Some(timeout) = args.cluster.peer_timeout {
        cluster = cluster.peer_timeout(timeout);
    }
    args.engine.start_threads()?;
    report_worker_panics_only_as_errors();
    let part = |folder| Part::create(folder, process, hosts.len(), args.format);
    let part = args.cluster.parts.as_deref().map(part).transpose()?;
    Session::run(&args.problem.budget, |session| {
        let cluster = cluster.rewrite(!args.engine.no_rewrite).budget(session.budget());
        let share = solve(args, &cluster, session)?;
        let solve_time = share.solve_time();
        let load_time = session.elapsed().saturating_sub(solve_time);
        let stats = Stats { engine, load_time, solve_time, pairs: share.total() };
        let own = [("own_pairs", share.own_count().to_string())];
        deliver(args, share, part, process == 0)?;
        args.stats.report_with(stats, &own);
        Ok(())
    })
}

/// Timely panics on a message that it cannot decode, and its other threads then panic in turn.
/// The library catches that and returns an error with the first cause.
fn report_worker_panics_only_as_errors() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let thread = std::thread::current();
        let name = thread.name().unwrap_or_default();
        if !(name.starts_with("timely:") || name == "pathcomb:join") {
            usual(panic);
        }
    }));
}

fn hosts_in(text: &str) -> Vec<&str> {
    let lines = text.split(['\n', '\r']);
    let hosts = lines.map(|line| line.split_once('#').map_or(line, |(host, _)| host).trim());
    hosts.filter(|host| !host.is_empty()).collect()
}

fn solve(args: &Args, cluster: &Cluster, session: &Session) -> Outcome<Share> {
    let problem = &args.problem;
    let read = &problem.graph.read;
    let grammar = problem.grammar.load(read)?;
    let (sources, targets) = (problem.ends.sources(read)?, problem.ends.targets(read)?);
    let mut member = cluster.join(&grammar)?;
    sources.into_iter().for_each(|list| member.add_sources(list));
    targets.into_iter().for_each(|list| member.add_targets(list));
    let place = &problem.graph.graph;
    if place.to_string_lossy().contains("://") {
        member.add_graph(&problem.graph.load(Some(&grammar), session.budget())?)?;
    } else {
        member.add_file(place, &read.reader().budget(session.budget()))?;
    }
    member.warnings()?.iter().for_each(terminal::warn);
    Ok(member.solve()?)
}

/// Nothing is printed, and no part gets its name, before all processes have finished.
fn deliver(args: &Args, mut share: Share, part: Option<Part>, is_first: bool) -> Outcome {
    let limit = args.limit.unwrap_or(u64::MAX);
    let count = share.total().min(limit);
    let mut whole = None;
    match &part {
        Some(part) => part.write(&share.part()?)?,
        None if args.count => {}
        None => whole = share.gather()?,
    }
    share.finish()?;
    part.map(Part::publish).transpose()?;
    let mut output = Output::new();
    if let Some(pairs) = whole {
        write_pairs(&mut output, &pairs, limit, args.format)?;
    } else if args.count && is_first {
        writeln!(output, "{count}")?;
    }
    output.finish()
}

fn write_pairs(
    output: &mut impl Write,
    pairs: &Relation<String>,
    limit: u64,
    format: PairFormat,
) -> io::Result<()> {
    let mut shown = pairs.iter().take(usize::try_from(limit).unwrap_or(usize::MAX));
    shown.try_for_each(|(from, to)| format.write(output, &from, &to))
}

/// A file for this process's pairs. It has a hidden name until the whole cluster has succeeded.
struct Part {
    file: File,
    draft: PathBuf,
    path: PathBuf,
    format: PairFormat,
}

impl Part {
    /// It removes the part of an earlier run, which could otherwise pass for this run's.
    fn create(
        folder: &Path,
        process: usize,
        processes: usize,
        format: PairFormat,
    ) -> Outcome<Self> {
        let value = format.to_possible_value();
        let extension = value.as_ref().map_or("txt", |value| value.get_name());
        let name = format!("part-{process}-of-{processes}.{extension}");
        let (draft, path) = (folder.join(format!(".{name}.unfinished")), folder.join(name));
        let create = || {
            fs::create_dir_all(folder)?;
            if path.try_exists()? {
                fs::remove_file(&path)?;
            }
            File::create(&draft)
        };
        let file = create().map_err(|error| cannot_write(&path, &error))?;
        Ok(Self { file, draft, path, format })
    }

    fn write(&self, pairs: &Relation<String>) -> Outcome {
        let mut output = BufWriter::new(&self.file);
        write_pairs(&mut output, pairs, u64::MAX, self.format)
            .and_then(|()| output.flush())
            .and_then(|()| self.file.sync_all())
            .map_err(|error| cannot_write(&self.path, &error))
    }

    fn publish(self) -> Outcome {
        fs::rename(&self.draft, &self.path).map_err(|error| cannot_write(&self.path, &error))
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        // After `publish` there is nothing left to remove.
        let _ = fs::remove_file(&self.draft);
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::Other(format!("cannot write {}: {error}", path.display()))
}
