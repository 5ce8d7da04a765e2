//! The further columns of a table, as the properties of its edges. They stay text until one is
//! asked for, so a wide table costs a query that reads no property little more than its size.

use std::sync::OnceLock;

use super::repeats::Renumbering;
use crate::base::hash::IndexSet;
use crate::input::value::{Properties, Value};

/// Rows whose typed properties share one allocation.
const PAGE: usize = 256;
/// Ends each cell. No reader lets this character through.
const END: char = '\0';

type Page = Box<[OnceLock<Properties>]>;

#[derive(Debug)]
pub(crate) struct Cells {
    keys: IndexSet<String>,
    has_decimal_comma: bool,
    text: String,
    /// Where each edge's cells start in the text, and then where the last ones end.
    starts: Vec<usize>,
    typed: OnceLock<Box<[OnceLock<Page>]>>,
}

impl Cells {
    /// For a graph whose first `edges` have no properties.
    pub(super) fn new(edges: usize) -> Self {
        let (keys, text, typed) = Default::default();
        Self { keys, has_decimal_comma: true, text, starts: vec![0; edges + 1], typed }
    }

    /// Adds the keys of a table's `columns`. Returns, for every key so far, its column in that
    /// table or `usize::MAX`.
    pub(super) fn arrange(
        &mut self,
        columns: Vec<(usize, String)>,
        has_decimal_comma: bool,
    ) -> Vec<usize> {
        self.has_decimal_comma &= has_decimal_comma;
        let places: Vec<_> = columns
            .into_iter()
            .map(|(column, key)| (self.keys.insert_full(key).0, column))
            .collect();
        let mut arranged = vec![usize::MAX; self.keys.len()];
        places.into_iter().for_each(|(place, column)| arranged[place] = column);
        arranged
    }

    /// Adds the cells of the next edge, one for each key.
    pub(crate) fn push<'a>(&mut self, cells: impl Iterator<Item = &'a str>) {
        for cell in cells {
            self.text.push_str(cell);
            self.text.push(END);
        }
        self.starts.push(self.text.len());
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.starts[..])
    }

    pub(super) fn row(&self, edge: u32) -> &str {
        &self.text[self.starts[edge as usize]..self.starts[edge as usize + 1]]
    }

    /// Drops the rows of the edges that get no new number.
    pub(super) fn renumber(&mut self, numbers: &Renumbering) {
        let (mut text, mut starts) = (String::new(), vec![0]);
        for edge in (0..self.starts.len() as u32 - 1).filter(|&edge| numbers.get(edge).is_some()) {
            text.push_str(self.row(edge));
            starts.push(text.len());
        }
        (self.text, self.starts) = (text, starts);
    }

    pub(super) fn properties(&self, edge: usize) -> &Properties {
        fn unset<T>(count: usize) -> Box<[OnceLock<T>]> {
            (0..count).map(|_| OnceLock::new()).collect()
        }
        let pages = self.typed.get_or_init(|| unset(self.starts.len().div_ceil(PAGE)));
        pages[edge / PAGE].get_or_init(|| unset(PAGE))[edge % PAGE].get_or_init(|| {
            let cells = self.keys.iter().zip(self.row(edge as u32).split(END));
            let filled = cells.filter(|(_, cell)| !cell.is_empty());
            filled.map(|(key, cell)| (key, typed(cell, self.has_decimal_comma))).collect()
        })
    }
}

/// What a text without a declared type stands for: a number or truth value if that loses
/// nothing, as it would for `007`, and else itself.
pub(crate) fn typed(text: &str, has_decimal_comma: bool) -> Value {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (whole, rest) = unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
    let is_padded = whole.len() > 1 && whole.starts_with('0');
    // `1,234` may be either of two numbers.
    let may_be_grouped = rest.len() == 4 && whole.len() <= 3 && whole != "0";
    let float = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    let value = match rest.as_bytes() {
        _ if is_padded => None,
        [] => text.parse().ok().map(Value::Int),
        [b'.' | b'e' | b'E', ..] => float(text).map(Value::Float),
        [b',', _, ..] if has_decimal_comma && !whole.is_empty() && !may_be_grouped => {
            float(&text.replace(',', ".")).map(Value::Float)
        }
        _ if text.eq_ignore_ascii_case("true") => Some(true.into()),
        _ if text.eq_ignore_ascii_case("false") => Some(false.into()),
        _ => None,
    };
    value.unwrap_or_else(|| text.into())
}
