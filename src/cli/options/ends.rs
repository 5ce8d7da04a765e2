//! `--from`, `--to` and their files.

use std::collections::HashMap;
use std::path::PathBuf;

use pathcomb::Run;
use pathcomb::read::VertexList;

use super::ReadArgs;
use crate::cli::failure::Outcome;
use crate::cli::named::Named;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Ends of the paths")]
pub struct EndsArgs {
    /// Keep the paths that start at this vertex; it may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub from: Vec<String>,

    /// Keep the paths that end at this vertex; it may be repeated
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub to: Vec<String>,

    /// Like --from, with one vertex a line
    #[arg(long, value_name = "FILE")]
    pub from_file: Vec<PathBuf>,

    /// Like --to, with one vertex a line
    #[arg(long, value_name = "FILE")]
    pub to_file: Vec<PathBuf>,

    /// Look for those vertices only among the ones with this label, so that Neo4j can use an index
    #[arg(long, value_name = "LABEL")]
    ends_label: Option<String>,
}

impl EndsArgs {
    #[cfg(feature = "neo4j")]
    pub fn are_given(&self) -> bool {
        self.from.len() + self.to.len() + self.from_file.len() + self.to_file.len() > 0
    }

    /// The sources as lists of names, or no list if every vertex is one.
    pub fn sources(&self, read: &ReadArgs) -> Outcome<Vec<VertexList>> {
        lists(&self.from, &self.from_file, read)
    }

    /// The targets as lists of names, or no list if every vertex is one.
    pub fn targets(&self, read: &ReadArgs) -> Outcome<Vec<VertexList>> {
        lists(&self.to, &self.to_file, read)
    }

    /// Narrows `run` to these ends. A name that the graph lacks is an error.
    pub fn narrow<'a, I: Named>(
        &self,
        mut run: Run<'a, I>,
        graph: &I,
        read: &ReadArgs,
    ) -> Outcome<Run<'a, I>> {
        for list in self.sources(read)? {
            run = run.from(find(&list, graph, self.ends_label.as_deref())?);
        }
        for list in self.targets(read)? {
            run = run.to(find(&list, graph, self.ends_label.as_deref())?);
        }
        Ok(run)
    }
}

fn lists(names: &[String], files: &[PathBuf], read: &ReadArgs) -> Outcome<Vec<VertexList>> {
    let typed = (!names.is_empty()).then(|| Ok(names.iter().collect()));
    let saved = files.iter().map(|file| Ok(read.reader().vertex_list(file)?));
    typed.into_iter().chain(saved).collect()
}

fn find<I: Named>(list: &VertexList, graph: &I, label: Option<&str>) -> Outcome<Vec<I::Vertex>> {
    let names: Vec<&str> = list.spellings().collect();
    let found: HashMap<_, _> = names.iter().copied().zip(graph.find_all(&names, label)?).collect();
    let vertices = list.resolve(|name| found.get(name).filter(|found| !found.is_empty()))?;
    Ok(vertices.into_iter().flatten().cloned().collect())
}
