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
}

impl EndsArgs {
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
            run = run.from(find(&list, graph)?);
        }
        for list in self.targets(read)? {
            run = run.to(find(&list, graph)?);
        }
        Ok(run)
    }
}

fn lists(names: &[String], files: &[PathBuf], read: &ReadArgs) -> Outcome<Vec<VertexList>> {
    let typed = (!names.is_empty()).then(|| Ok(names.iter().collect()));
    let saved = files.iter().map(|file| Ok(read.reader().vertex_list(file)?));
    typed.into_iter().chain(saved).collect()
}

fn find<I: Named>(list: &VertexList, graph: &I) -> Outcome<Vec<I::Vertex>> {
    let names: Vec<&str> = list.spellings().collect();
    let found: HashMap<_, _> = names.iter().copied().zip(graph.find_all(&names)?).collect();
    let vertices = list.resolve(|name| found.get(name).filter(|found| !found.is_empty()))?;
    Ok(vertices.into_iter().flatten().cloned().collect())
}
