//! The charts and the page, through the public interface. What needs a browser is tested in
//! `tests/browser` at the root of the repository.

mod charts;
mod pages;
