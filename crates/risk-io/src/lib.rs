#![doc = include_str!("../README.md")]

// Bytes become a `grid` of text cells, by `decode` and `separator`, `workbook` or `parquet_file`.
// `layout` finds the table in the grid, `header` names its columns, `dating` dates its rows and
// `roles` says what each column is for. Numbers are parsed only when a column is asked for:
// `observations` puts them in time order, `checks` settles or doubts what looks wrong, and
// `series` turns them into P&L. `quotes` gives them as they stand, for a book, and `claims`
// the rows of a listing of claims.
mod cell;
mod checked;
mod checks;
mod claims;
mod clock;
mod date;
mod date_blocks;
mod date_numbers;
mod date_order;
mod date_parts;
mod dating;
mod decode;
mod error;
mod grid;
mod gzip;
mod header;
mod kind;
mod layout;
pub mod limits;
mod long;
mod memory;
mod merged_cells;
mod metadata_rows;
mod name;
mod note;
mod number;
mod numeric;
mod observations;
mod options;
mod output;
#[cfg(feature = "parquet")]
mod parquet_file;
mod positions;
mod quote_shape;
mod quotes;
mod read;
mod roles;
mod rules;
mod separator;
mod series;
mod signals;
mod source;
mod statistics;
mod table;
mod time_column;
mod timeline;
mod vocabulary;
mod weights;
mod workbook;

pub use checks::Split;
#[doc(hidden)]
pub use checks::{LongGap, doubts_of_spacing};
#[doc(hidden)]
pub use claims::{ClaimRow, ClaimRows, ClaimsAsked, ClaimsChoice, YearValue};
pub use error::{Error, Place};
pub use jiff::civil::{Date, Time};
pub use kind::Kind;
pub use memory::Cells;
#[doc(hidden)]
pub use name::name_key;
pub use note::{Doubt, Note};
#[doc(hidden)]
pub use number::is_currency;
pub use options::{DateOrder, Decimal, ReadOptions, Separator};
pub use output::{escape_formula, printable, replace_file, unescape_formula};
#[doc(hidden)]
pub use positions::{
    Asked, ColumnUses, Given, Listing, Mark, PositionUnit, Positions, Sort, Term, Terms,
};
#[doc(hidden)]
pub use quotes::{Moment, Quotes};
pub use roles::Role;
#[doc(hidden)]
pub use rules::{LimitRow, ScenarioRow};
pub use series::Series;
#[doc(hidden)]
pub use signals::SignalColumn;
pub use source::Source;
pub use table::{Column, Table};
pub use weights::{Weights, Written};

type Result<T> = std::result::Result<T, Error>;
