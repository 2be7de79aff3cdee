#![doc = include_str!("../README.md")]

// Bytes become a `grid` of text cells, by `decode` and `separator` or by `workbook`. `layout` finds
// the table in the grid, `header` names its columns, `timeline` dates its rows and `roles` says what
// each column is for. Numbers are parsed only when a column is asked for.
mod cell;
mod date;
mod decode;
mod error;
mod grid;
mod header;
mod kind;
mod layout;
pub mod limits;
mod memory;
mod note;
mod number;
mod numeric;
mod options;
mod output;
mod read;
mod roles;
mod separator;
mod series;
mod table;
mod timeline;
mod vocabulary;
mod weights;
mod workbook;

pub use error::{Error, Place};
pub use jiff::civil::Date;
pub use kind::Kind;
pub use memory::Cells;
pub use note::Note;
pub use options::{DateOrder, Decimal, ReadOptions, Separator};
pub use output::{escape_formula, printable, replace_file, unescape_formula};
pub use roles::Role;
pub use series::Series;
pub use table::{Column, Source, Table};
pub use weights::{parse_weights, read_weights};

type Result<T> = std::result::Result<T, Error>;
