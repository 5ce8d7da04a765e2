//! The header of one of Neo4j's import files: `id:ID(Person),name,born:int,:LABEL`.

use crate::base::error::Result;
use crate::input::value::{Properties, Value};
use crate::read::table::{self, Dialect, Fields, is_plain_comment};
use crate::read::text::Text;
use crate::read::{Reader, malformed, shown};

#[derive(Clone, Debug)]
pub(super) struct Header {
    pub(super) dialect: Dialect,
    pub(super) columns: Vec<Column>,
    /// What parts the items of a list, and a node's labels.
    pub(super) list_separator: char,
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) role: Role,
    /// The property that the column sets, if any.
    key: String,
    kind: Kind,
    is_list: bool,
    /// Ids are unique only within their space.
    pub(super) space: String,
    /// The label that an id column's `{label:Movie}` gives to every node.
    pub(super) label: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Id,
    Label,
    Start,
    End,
    Type,
    Ignored,
    Property,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Int,
    Float,
    Bool,
    Text,
}

impl Header {
    /// Consumes the header, and any title above it, if it is among the first `rows`.
    pub(super) fn take(text: &mut Text<'_>, rows: usize, options: &Reader) -> Result<Option<Self>> {
        let mut found = Vec::new();
        for separator in table::separators(text, options.separator)? {
            let dialect = Dialect::of(text, separator, options);
            let names_id = |field: &String| {
                matches!(role_of(&Parts::of(field).kind), Some(Role::Id | Role::Start))
            };
            let mut rows = table::sample(text, dialect, is_plain_comment).into_iter().take(rows);
            found
                .extend(rows.find(|row| row.fields.iter().any(names_id)).map(|row| (dialect, row)));
        }
        // APOC's own CSV has the column `_id:id`.
        found.retain(|(_, row)| !row.fields.iter().any(|field| field.starts_with("_start")));
        // Spaces part only what nothing else does, and of the others a lone column gets the comma.
        let best = found.into_iter().max_by_key(|(dialect, row)| {
            (!dialect.is_spaced() && row.filled() > 1, row.filled(), dialect.separator == b',')
        });
        let Some((dialect, row)) = best else { return Ok(None) };
        let columns = row.fields.iter().map(|field| Column::parse(field)).collect::<Result<_>>();
        let header = Self {
            dialect,
            list_separator: ';',
            columns: columns.map_err(|error| error.on_line(row.line))?,
        };
        let count = |role| header.columns.iter().filter(|column| column.role == role).count();
        if !matches!([Role::Id, Role::Start, Role::End].map(count), [1, 0, 0] | [_, 1, 1]) {
            let message = "a header needs one `:ID`, or one `:START_ID` and one `:END_ID`";
            return Err(malformed(message).on_line(row.line));
        }
        text.consume(row.end);
        Ok(Some(header))
    }

    pub(super) fn find(&self, role: Role) -> Option<(usize, &Column)> {
        self.columns.iter().enumerate().find(|(_, column)| column.role == role)
    }

    /// Refuses a row whose fields do not line up with the header.
    pub(super) fn check(&self, fields: &Fields<'_>) -> Result<()> {
        let expected = self.columns.len();
        let named = self.columns.iter().rposition(|column| column.role != Role::Ignored);
        if fields.width() > expected || Some(fields.len()) <= named {
            let found = fields.len();
            return Err(malformed(format!(
                "the row has {found} fields, but the header has {expected}"
            )));
        }
        Ok(())
    }

    /// An empty field sets no property, unless it is a quoted text.
    pub(super) fn properties(&self, fields: &Fields<'_>) -> Result<Properties> {
        let is_set = |(at, column): &(usize, &Column)| {
            let is_text = matches!(column.kind, Kind::Text) && !column.is_list;
            !column.key.is_empty()
                && (!fields.get(*at).is_empty() || is_text && fields.is_quoted(*at))
        };
        let set = self.columns.iter().enumerate().filter(is_set);
        set.map(|(at, column)| {
            Ok((&column.key, column.value(fields.get(at), self.list_separator)?))
        })
        .collect()
    }
}

/// `key:kind(space){options}`.
struct Parts<'a> {
    key: &'a str,
    kind: String,
    space: &'a str,
    options: &'a str,
}

impl<'a> Parts<'a> {
    fn of(field: &'a str) -> Self {
        let bracketed = |text: &'a str, opening: char, closing: char| {
            let parts = text.strip_suffix(closing).and_then(|text| text.rsplit_once(opening));
            parts.filter(|(before, _)| before.contains(':')).unwrap_or((text, ""))
        };
        let (rest, options) = bracketed(field, '{', '}');
        let (rest, space) = bracketed(rest, '(', ')');
        let (key, kind) = rest.rsplit_once(':').unwrap_or((rest, "string"));
        Self { key: key.trim(), kind: kind.trim().to_ascii_lowercase(), space, options }
    }

    fn option(&self, name: &str) -> Option<&'a str> {
        let mut options = self.options.split(',').filter_map(|option| option.split_once(':'));
        let value = options.find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?.1;
        Some(value.trim().trim_matches(['\'', '"']))
    }
}

fn role_of(kind: &str) -> Option<Role> {
    Some(match kind {
        "id" => Role::Id,
        "label" => Role::Label,
        "start_id" => Role::Start,
        "end_id" => Role::End,
        "type" => Role::Type,
        "ignore" => Role::Ignored,
        _ => return None,
    })
}

impl Column {
    fn parse(field: &str) -> Result<Self> {
        let parts = Parts::of(field);
        let role = if field.is_empty() { Some(Role::Ignored) } else { role_of(&parts.kind) };
        let kind = match role {
            Some(_) => parts.option("id-type").unwrap_or("string").to_ascii_lowercase(),
            None => parts.kind.clone(),
        };
        let role = role.unwrap_or(Role::Property);
        Ok(Self {
            role,
            key: if matches!(role, Role::Id | Role::Property) { parts.key } else { "" }.to_owned(),
            is_list: kind.ends_with("[]"),
            kind: match kind.trim_end_matches("[]") {
                "int" | "integer" | "long" | "short" | "byte" => Kind::Int,
                "float" | "double" => Kind::Float,
                "boolean" | "bool" => Kind::Bool,
                "string" | "char" | "point" | "date" | "time" | "localtime" | "datetime"
                | "localdatetime" | "duration" => Kind::Text,
                _ => {
                    return Err(malformed(format!(
                        "the column {} has a type that Neo4j lacks",
                        shown(field)
                    )));
                }
            },
            space: parts.space.to_owned(),
            label: parts.option("label").map(str::to_owned),
        })
    }

    fn value(&self, field: &str, list_separator: char) -> Result<Value> {
        let scalar = |text: &str| {
            let (value, expected) = match self.kind {
                // pandas writes a column of whole numbers with gaps as `7.0`.
                Kind::Int => (
                    text.trim().trim_end_matches(".0").parse().ok().map(Value::Int),
                    "a whole number",
                ),
                Kind::Float => {
                    (text.trim().parse().ok().map(Value::Float), "a number such as 1234.5")
                }
                Kind::Bool => {
                    (text.trim().to_lowercase().parse().ok().map(Value::Bool), "true or false")
                }
                Kind::Text => return Ok(text.into()),
            };
            value.ok_or_else(|| {
                malformed(format!("{} must be {expected}, not {}", shown(&self.key), shown(text)))
            })
        };
        if self.is_list {
            field.split(list_separator).map(scalar).collect::<Result<_>>().map(Value::List)
        } else {
            scalar(field)
        }
    }
}
