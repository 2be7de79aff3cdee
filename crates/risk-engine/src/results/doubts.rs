//! What was doubtful in the input, and how it ended.

words! {
    /// How a doubt ended.
    Outcome {
        /// The input says enough, and was read accordingly.
        Settled = "settled",
        /// It could be either, so the series has no figure. In `inspect`: a run that uses those
        /// values would have none.
        #[default]
        Stopped = "stopped",
        /// The user took the data as they stand.
        Accepted = "accepted",
    }
}

records! {
    /// Something in the input that could move a capital by a tenth or change a colour.
    pub struct DoubtResult {
        /// The series that it is about, unless it concerns the whole input.
        pub series: Option<String>,
        /// What the option `accept` takes for it.
        pub code: String,
        /// How it ended.
        pub outcome: Outcome,
        /// The cause and the place; if it stopped, also the flag for each reading.
        pub message: String,
    }
}

impl std::fmt::Display for DoubtResult {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.series {
            Some(series) => write!(f, "{series}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}
