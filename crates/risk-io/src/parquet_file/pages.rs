//! Holds the pages of a column to the limits, whatever the file's metadata declares.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};

use crate::limits;

pub(super) struct CheckedPages {
    pages: Box<dyn PageReader>,
    /// The rows of the row group.
    rows: usize,
    /// The size of all pages of the file so far.
    unpacked_bytes: Arc<AtomicUsize>,
    has_dictionary: bool,
}

impl CheckedPages {
    pub(super) fn new(
        pages: Box<dyn PageReader>,
        rows: usize,
        unpacked_bytes: Arc<AtomicUsize>,
    ) -> Self {
        Self { pages, rows, unpacked_bytes, has_dictionary: false }
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(page) = self.pages.get_next_page()? else { return Ok(None) };
        let bytes = page.buffer().len();
        let total = self.unpacked_bytes.fetch_add(bytes, Ordering::Relaxed) + bytes;
        // The decoder allocates for the number of values that a page claims.
        let most_values = if page.is_dictionary_page() { bytes } else { self.rows };
        if total > limits::UNPACKED_BYTES || page.num_values() as usize > most_values {
            return Err(ParquetError::General("a page is larger than the file declares".into()));
        }
        self.has_dictionary |= page.is_dictionary_page();
        let needs_dictionary =
            matches!(page.encoding(), Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY);
        if needs_dictionary && !self.has_dictionary {
            return Err(ParquetError::General("a page lacks its dictionary".into()));
        }
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
