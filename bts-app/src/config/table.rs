//! Walks the tables of the file, and keeps the place of each value.

use super::names::suggest;
use super::source::{Parsed, Problem};
use std::fmt::Display;
use std::ops::Range;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Each of these costs much more than its text. The file's size limits the others.
const MOST_TABLES: [(&str, usize); 2] = [("cell", 2000), ("group", 10_000)];

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    key: &'a str,
    spanned: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub fn get(self) -> &'a DeValue<'a> {
        self.spanned.get_ref()
    }

    pub fn problem(self, message: impl Display) -> Problem {
        Problem::new(Some(self.spanned.span()), message)
    }

    pub fn must_be(self, expected: impl Display) -> Problem {
        self.problem(format!("`{}` must be {expected}", self.key))
    }

    /// The items of a list. Any other value is a list of one.
    pub fn items(self) -> Vec<Self> {
        match self.get() {
            DeValue::Array(items) => items.iter().map(|spanned| Self { spanned, ..self }).collect(),
            _ => vec![self],
        }
    }

    /// The entry of a table, whose keys have not been checked.
    pub fn entry(self, key: &'a str) -> Option<Self> {
        self.get().get(key).map(|spanned| Self { key, spanned })
    }

    fn table(self, title: String, keys: &[&str]) -> Parsed<Table<'a>> {
        let entries =
            self.get().as_table().ok_or_else(|| self.must_be(format!("a table, written {title}")))?;
        Table { title, span: Some(self.spanned.span()), entries: Some(entries) }.with_only(keys)
    }
}

/// A table whose keys are all known.
pub struct Table<'a> {
    title: String,
    span: Option<Range<usize>>,
    entries: Option<&'a DeTable<'a>>,
}

impl<'a> Table<'a> {
    pub fn root(entries: &'a DeTable<'a>, keys: &[&str]) -> Parsed<Self> {
        Self { title: "the file".into(), span: None, entries: Some(entries) }.with_only(keys)
    }

    fn with_only(self, keys: &[&str]) -> Parsed<Self> {
        let Some((key, span)) = self.first_key_outside(keys) else { return Ok(self) };
        let problem = Problem::new(Some(span), format!("unknown key `{key}` in {}", self.title));
        Err(problem.help(suggest(key, keys.iter().copied())))
    }

    pub fn first_key_outside(&self, keys: &[&str]) -> Option<(&'a str, Range<usize>)> {
        let all = self.entries?.keys().map(|key| (key.get_ref().as_ref(), key.span()));
        all.filter(|(key, _)| !keys.contains(key)).min_by_key(|(_, span)| span.start)
    }

    pub fn value(&self, key: &'a str) -> Option<Value<'a>> {
        self.entries?.get(key).map(|spanned| Value { key, spanned })
    }

    /// The table `[key]`, which is empty if the file has none.
    pub fn table(&self, key: &'a str, keys: &[&str]) -> Parsed<Self> {
        let title = format!("[{key}]");
        match self.value(key) {
            Some(value) => value.table(title, keys),
            None => Ok(Self { title, span: None, entries: None }),
        }
    }

    /// Each table `[[key]]`.
    pub fn tables(&self, key: &'a str, keys: &[&str]) -> Parsed<Vec<Self>> {
        let most = MOST_TABLES.iter().find(|(name, _)| *name == key).map_or(usize::MAX, |&(_, most)| most);
        if let Some(extra) = self.value(key).and_then(|list| list.items().get(most).copied()) {
            return Err(extra.problem(format!("a file may have at most {most} of [[{key}]]")));
        }
        self.list(key, |item| item.table(format!("[[{key}]]"), keys))
    }

    pub fn optional<T>(&self, key: &'a str, read: impl FnOnce(Value) -> Parsed<T>) -> Parsed<Option<T>> {
        self.value(key).map(read).transpose()
    }

    pub fn or<T>(&self, key: &'a str, default: T, read: impl FnOnce(Value) -> Parsed<T>) -> Parsed<T> {
        Ok(self.optional(key, read)?.unwrap_or(default))
    }

    pub fn required<T>(&self, key: &'a str, read: impl FnOnce(Value) -> Parsed<T>) -> Parsed<T> {
        self.optional(key, read)?.ok_or_else(|| self.missing(key))
    }

    /// Each item under `key`, which may be absent.
    pub fn list<T>(&self, key: &'a str, read: impl FnMut(Value<'a>) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.value(key).into_iter().flat_map(Value::items).map(read).collect()
    }

    /// As [`Self::list`], but no item may stand twice.
    pub fn set<T: Ord + Copy>(&self, key: &'a str, read: impl Fn(Value) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut seen = std::collections::BTreeSet::new();
        self.list(key, |value| {
            let item = read(value)?;
            if seen.insert(item) { Ok(item) } else { Err(value.problem(format!("`{key}` lists this twice"))) }
        })
    }

    pub fn missing(&self, key: &str) -> Problem {
        Problem::new(self.span.clone(), format!("{} needs `{key}`", self.title))
    }

    /// A problem at `key`, or at the head of the table if that is absent.
    pub fn problem(&self, key: &'a str, message: impl Display) -> Problem {
        match self.value(key) {
            Some(value) => value.problem(message),
            None => Problem::new(self.span.clone(), message),
        }
    }
}
