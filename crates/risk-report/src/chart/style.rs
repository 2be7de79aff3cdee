//! How a series looks.

/// A colour. The palette follows Okabe and Ito's, darkened to stand out on white.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Ink {
    Blue,
    Red,
    Green,
    Purple,
    Amber,
    Black,
    Sky,
    Grey,
}

impl Ink {
    pub(super) fn nth(n: usize) -> Self {
        use Ink::{Amber, Black, Blue, Green, Purple, Red, Sky};
        let cycle = [Blue, Red, Green, Purple, Amber, Black, Sky];
        cycle[n % cycle.len()]
    }

    pub(super) const fn hex(self) -> &'static str {
        match self {
            Self::Blue => "#0b62a4",
            Self::Red => "#c8401a",
            Self::Green => "#00866a",
            Self::Purple => "#9a4d9e",
            Self::Amber => "#c98a00",
            Self::Black => "#1c2430",
            Self::Sky => "#3fa3dc",
            Self::Grey => "#8d97a5",
        }
    }
}

/// The pattern of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Dash {
    Solid,
    Dashed,
    Dotted,
    DashDot,
    Long,
    DashDotDot,
}

impl Dash {
    /// Six patterns against seven colours, so a pair returns only after 42 series.
    pub(super) fn nth(n: usize) -> Self {
        use Dash::{DashDot, DashDotDot, Dashed, Dotted, Long, Solid};
        let cycle = [Solid, Dashed, Dotted, DashDot, Long, DashDotDot];
        cycle[n % cycle.len()]
    }

    pub(super) const fn pattern(self) -> &'static str {
        match self {
            Self::Solid => "none",
            Self::Dashed => "6 3",
            Self::Dotted => "2 2.5",
            Self::DashDot => "8 3 2 3",
            Self::Long => "13 4",
            Self::DashDotDot => "8 2 2 2 2 2",
        }
    }
}

/// The shape of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Marker {
    Circle,
    Triangle,
    Square,
    Diamond,
    Cross,
}

impl Marker {
    pub(super) fn nth(n: usize) -> Self {
        let cycle = [Self::Circle, Self::Triangle, Self::Square, Self::Diamond, Self::Cross];
        cycle[n % cycle.len()]
    }

    /// The outline around the origin, in pixels.
    pub(super) const fn outline(self) -> &'static str {
        match self {
            Self::Circle => "M-3 0a3 3 0 106 0a3 3 0 10-6 0",
            Self::Triangle => "M-4-3h8l-4 7z",
            Self::Square => "M-3-3h6v6h-6z",
            Self::Diamond => "M0-4l4 4-4 4-4-4z",
            Self::Cross => "M-1-4h2v3h3v2h-3v3h-2v-3h-3v-2h3z",
        }
    }
}
