//! Declares a solver's options once: each key's type, default and help give the struct, the
//! `key=value` parser and the listing.

/// A value that a key can take.
pub(crate) trait Setting: Sized {
    fn parse(text: &str) -> Option<Self>;
    fn show(&self) -> String;
    /// What `parse` accepts, for help and error messages.
    fn accepted() -> String;
}

/// A setting with a few named values.
pub(crate) trait Choice: Copy + 'static {
    const ALL: &[Self];
    fn name(self) -> &'static str;
}

impl<C: Choice> Setting for C {
    fn parse(text: &str) -> Option<Self> {
        C::ALL.iter().copied().find(|choice| choice.name() == text)
    }

    fn show(&self) -> String {
        self.name().to_owned()
    }

    fn accepted() -> String {
        C::ALL.iter().map(|choice| choice.name()).collect::<Vec<_>>().join("|")
    }
}

impl Setting for u32 {
    fn parse(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    fn show(&self) -> String {
        self.to_string()
    }

    fn accepted() -> String {
        "NUMBER".to_owned()
    }
}

impl Choice for bool {
    const ALL: &[Self] = &[true, false];

    fn name(self) -> &'static str {
        if self { "on" } else { "off" }
    }
}

/// One key of a solver spec, as `mapf-sat solvers` lists it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Key {
    /// What stands before `=`.
    pub name: &'static str,
    /// Its value in the spec that it was read from.
    pub value: String,
    /// The values that it takes, separated by `|`, or `NUMBER`.
    pub accepted: String,
    /// What it does.
    pub help: &'static str,
}

impl Key {
    pub(crate) fn new<T: Setting>(name: &'static str, value: &T, help: &'static str) -> Self {
        Self { name, value: value.show(), accepted: T::accepted(), help: help.trim() }
    }
}

/// A struct made by [`options!`].
pub(crate) trait Options {
    fn keys(&self) -> Vec<Key>;
    /// `None` if there is no such key or it has no such value.
    fn set(&mut self, key: &str, value: &str) -> Option<()>;
}

/// Declares an enum whose variants have names in solver specs.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($(#[$variant_doc])* $variant,)+ }

        impl $crate::problem::options::Choice for $name {
            const ALL: &[Self] = &[$(Self::$variant,)+];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)+ }
            }
        }
    };
}

/// Declares a struct of options. Each field's one line of documentation is its help. After a field's name,
/// `| other` gives a released name of the same key, which keeps working.
macro_rules! options {
    ($name:ident {
        $(#[doc = $help:literal] $field:ident $(| $alias:ident)?: $kind:ty = $default:expr,)+
    }) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name { $(#[doc = $help] pub $field: $kind,)+ }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl $crate::problem::options::Options for $name {
            fn keys(&self) -> Vec<$crate::problem::options::Key> {
                use $crate::problem::options::Key;
                vec![$(
                    Key::new(stringify!($field), &self.$field, $help),
                    $(Key::new(
                        stringify!($alias),
                        &self.$field,
                        concat!("Another name for ", stringify!($field)),
                    ),)?
                )+]
            }

            fn set(&mut self, key: &str, value: &str) -> Option<()> {
                use $crate::problem::options::Setting;
                match key {
                    $(stringify!($field) $(| stringify!($alias))? => self.$field = Setting::parse(value)?,)+
                    _ => return None,
                }
                Some(())
            }
        }
    };
}

pub(crate) use {choice, options};
