//! Draws a forest for Graphviz, in the style of the figure of Verbitskaia and others.
//!
//! An intermediate node with one derivation only serves binarisation. It is left out, so that a
//! production has its symbols side by side below it, unless that would copy a long chain. Each
//! production has its own terminals, which spares the picture most of its crossing lines.

use std::io::Write;

use super::node::Node;
use super::path::on_one_line;
use super::search::Search;
use super::shape::reach;
use crate::base::error::Result;
use crate::base::id::NONE;
use crate::base::meter::Account;
use crate::input::Input;

/// How many symbols of a production its box spells out.
const SPELLED: usize = 12;
/// How many characters of a name are shown. Graphviz refuses very long strings.
const NAME_LENGTH: usize = 200;

const HEADER: &str = "digraph forest {
  ordering=out;
  node [fontname=\"Helvetica\", fontsize=11, shape=box];
  edge [arrowsize=0.6];";

pub(super) fn write<I: Input>(
    search: &Search<'_, I>,
    out: &mut dyn Write,
    account: &mut Account,
) -> Result<()> {
    let chart = search.chart();
    let (nodes, uses) = reach(chart, account)?;
    let mut artist = Artist { search, uses, terminals: 0, out };
    writeln!(artist.out, "{HEADER}")?;
    for (position, &node) in nodes.iter().enumerate() {
        account.tick(1)?;
        if artist.is_left_out(node) {
            continue;
        }
        let style = match chart.is_nonterminal(node) {
            true if position < chart.roots().len() => "style=\"rounded,filled\", fillcolor=grey80",
            true => "style=rounded",
            false => "style=dashed",
        };
        let shown = Node::of(search, node);
        artist.shape(&format!("n{node}"), &escaped(&shown.label()), shown, style)?;
        // A lone production of an intermediate node needs no box of its own.
        let boxed = chart.is_nonterminal(node) || chart.has_several_packs(node);
        for pack in chart.packs(node) {
            artist.production(node, pack, boxed, account)?;
        }
    }
    Ok(writeln!(artist.out, "}}")?)
}

struct Artist<'s, 'a, I: Input> {
    search: &'s Search<'a, I>,
    uses: Vec<u8>,
    terminals: u64,
    out: &'s mut dyn Write,
}

impl<'s, 'a, I: Input> Artist<'s, 'a, I> {
    fn is_left_out(&self, node: u32) -> bool {
        let chart = self.search.chart();
        let is_link = |node| !chart.is_nonterminal(node) && !chart.has_several_packs(node);
        let before = |&node: &u32| {
            Some(chart.children(chart.first_pack(node))[0]).filter(|&left| left != NONE)
        };
        let chain = || std::iter::successors(Some(node), before).take(SPELLED);
        is_link(node)
            && (self.uses[node as usize] < 2 || chain().count() < SPELLED && chain().all(is_link))
    }

    /// `title` is escaped already.
    fn shape(&mut self, id: &str, title: &str, node: Node<'_, '_, I>, style: &str) -> Result<()> {
        let (from, to) = node.ends();
        let [from, to] = [from, to].map(|vertex| escaped(&self.search.vertex_name(vertex)));
        Ok(writeln!(self.out, "  {id} [label=\"{title}\\n({from}, {to})\", {style}];")?)
    }

    fn production(
        &mut self,
        node: u32,
        pack: u32,
        boxed: bool,
        account: &mut Account,
    ) -> Result<()> {
        let symbols = self.symbols(node, pack, account)?;
        let mut parent = format!("n{node}");
        if boxed {
            let chart = self.search.chart();
            let mut title = escaped(&self.search.bound.rule(chart.state(node).rule).name) + " →";
            for (_, symbol) in symbols.iter().take(SPELLED) {
                let is_prefix = symbol.kind() == super::NodeKind::Intermediate;
                title +=
                    &format!(" {}", if is_prefix { "…".into() } else { escaped(&symbol.label()) });
            }
            title += match symbols.len() {
                0 => " ε",
                1..=SPELLED => "",
                _ => " …",
            };
            self.shape(&format!("p{pack}"), &title, Node::of(self.search, node), "style=solid")?;
            writeln!(self.out, "  {parent} -> p{pack};")?;
            parent = format!("p{pack}");
        }
        for (id, _) in symbols {
            writeln!(self.out, "  {parent} -> {id};")?;
            account.tick(4)?;
        }
        Ok(())
    }

    /// What stands below a pack, from left to right, with ids. It draws the terminals among them.
    fn symbols(
        &mut self,
        mut node: u32,
        mut pack: u32,
        account: &mut Account,
    ) -> Result<Vec<(String, Node<'s, 'a, I>)>> {
        let (search, chart) = (self.search, self.search.chart());
        let inner = |node| (node != NONE).then(|| (format!("n{node}"), Node::of(search, node)));
        let mut symbols = Vec::new();
        loop {
            let [left, right] = chart.children(pack);
            symbols.extend(inner(right));
            if chart.step(pack).is_some() {
                self.terminals += 1;
                let (id, terminal) =
                    (format!("t{}", self.terminals), Node::terminal(search, node, pack));
                self.shape(&id, &escaped(&terminal.label()), terminal, "shape=plaintext")?;
                symbols.push((id, terminal));
            }
            account.tick(32)?;
            if left == NONE || !self.is_left_out(left) {
                symbols.extend(inner(left));
                symbols.reverse();
                return Ok(symbols);
            }
            (node, pack) = (left, chart.first_pack(left));
        }
    }
}

/// `text` as it must stand inside a DOT string, where `\` and `&` both start escapes.
fn escaped(text: &str) -> String {
    let shown = match text.char_indices().nth(NAME_LENGTH) {
        Some((end, _)) => format!("{}…", on_one_line(&text[..end])),
        None => on_one_line(text).to_string(),
    };
    shown.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
