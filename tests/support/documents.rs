//! Keys and values that can be changed in one place and written in any syntax.

use proptest::sample::Index;
use serde_json::Value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Syntax {
    Json,
    Yaml,
    Xml,
    /// `key=value` lines.
    Settings,
    /// A header and one row.
    Csv,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Rename,
    Move,
    Repeat,
    Add,
}

impl Change {
    pub const ALL: [Self; 4] = [Self::Rename, Self::Move, Self::Repeat, Self::Add];
}

type Entries = Vec<(String, Document)>;

#[derive(Clone, Debug)]
pub enum Document {
    Plain(Value),
    List(Vec<Document>),
    Keyed(Entries),
}

impl Document {
    pub fn parse(json: &str) -> Self {
        Self::from(&serde_json::from_str(json).unwrap())
    }

    fn from(value: &Value) -> Self {
        match value {
            Value::Object(keys) => {
                Self::Keyed(keys.iter().map(|(key, it)| (key.clone(), Self::from(it))).collect())
            }
            Value::Array(items) => Self::List(items.iter().map(Self::from).collect()),
            _ => Self::Plain(value.clone()),
        }
    }

    fn each_section(&mut self, visit: &mut dyn FnMut(&mut Entries)) {
        match self {
            Self::Plain(_) => {}
            Self::List(items) => items.iter_mut().for_each(|item| item.each_section(visit)),
            Self::Keyed(entries) => {
                entries.iter_mut().for_each(|entry| entry.1.each_section(visit));
                visit(entries);
            }
        }
    }

    fn in_section(&mut self, pick: Index, change: &mut dyn FnMut(&mut Entries)) {
        let (mut sections, mut seen) = (0, 0);
        self.each_section(&mut |_| sections += 1);
        self.each_section(&mut |entries| {
            seen += 1;
            if seen == pick.index(sections) + 1 {
                change(entries);
            }
        });
    }

    /// Makes one change, and returns the key that it is about.
    pub fn change(&mut self, change: Change, [section, entry, manner]: [Index; 3]) -> String {
        let (mut key, mut taken) = (String::new(), None);
        self.in_section(section, &mut |entries| {
            let place = entry.index(entries.len());
            key.clone_from(&entries[place].0);
            match change {
                Change::Rename => {
                    key = manner.get(&respellings(&key)).clone();
                    entries[place].0.clone_from(&key);
                }
                Change::Move => taken = Some(entries.remove(place)),
                Change::Repeat => {
                    key = manner.get(&[key.clone(), key.to_uppercase()]).clone();
                    entries.insert(0, (key.clone(), Self::Plain(7.into())));
                }
                Change::Add => {
                    key = manner
                        .get(&[
                            "author",
                            "color",
                            "battery_level",
                            "movespeed",
                            "dynamic_obstacles",
                            "zzz",
                        ])
                        .to_string();
                    entries.insert(place, (key.clone(), Self::Plain(7.into())));
                }
            }
        });
        self.in_section(manner, &mut |entries| entries.extend(taken.take()));
        key
    }

    pub fn write(&self, syntax: Syntax) -> String {
        let Self::Keyed(entries) = self else { unreachable!("a document has keys") };
        let (keys, cells): (Vec<_>, Vec<_>) =
            entries.iter().map(|(key, it)| (&key[..], it.bare())).unzip();
        match syntax {
            Syntax::Json => self.flow("\""),
            Syntax::Yaml => {
                entries.iter().map(|(key, it)| format!("{key}: {}\n", it.flow(""))).collect()
            }
            Syntax::Xml => self.element("root"),
            Syntax::Settings => {
                keys.iter().zip(cells).map(|(key, cell)| format!("{key}={cell}\n")).collect()
            }
            Syntax::Csv => format!("{}\n{}\n", keys.join(","), cells.join(",")),
        }
    }

    fn bare(&self) -> String {
        self.flow("").replace('"', "")
    }

    fn flow(&self, quote: &str) -> String {
        let entry = |(key, it): &(String, Self)| format!("{quote}{key}{quote}: {}", it.flow(quote));
        match self {
            Self::Plain(value) => value.to_string(),
            Self::List(items) => format!(
                "[{}]",
                items.iter().map(|it| it.flow(quote)).collect::<Vec<_>>().join(", ")
            ),
            Self::Keyed(entries) => {
                format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// Plain values are attributes, and a list is one element for each item.
    fn element(&self, tag: &str) -> String {
        match self {
            Self::Plain(_) => format!("<{tag}>{}</{tag}>\n", self.bare()),
            Self::List(items) => items.iter().map(|item| item.element(tag)).collect(),
            Self::Keyed(entries) => {
                let (plain, others): (Vec<_>, Vec<_>) =
                    entries.iter().partition(|it| matches!(it.1, Self::Plain(_)));
                let attributes: String =
                    plain.iter().map(|(key, it)| format!(" {key}=\"{}\"", it.bare())).collect();
                let children: String = others.iter().map(|(key, it)| it.element(key)).collect();
                format!("<{tag}{attributes}>\n{children}</{tag}>\n")
            }
        }
    }
}

fn respellings(key: &str) -> Vec<String> {
    let mut all = vec![
        key.to_uppercase(),
        key.replace('_', "-"),
        format!("{key}s"),
        format!("my_{key}"),
        "zzz".into(),
    ];
    for place in 1..key.len() {
        let (head, tail) = key.split_at(place);
        all.extend([format!("{head}{}", &tail[1..]), format!("{head}q{tail}")]);
    }
    all
}
