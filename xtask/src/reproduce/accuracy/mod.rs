//! Danielsson and Zhou, "Why risk is so hard to measure".

mod room;
mod stocks;
mod student;

use super::{Exhibit, Paper};

pub(super) const PAPER: Paper = Paper {
    name: "accuracy",
    citation: "Danielsson and Zhou, \"Why risk is so hard to measure\" (February 2017).",
    notes: "Here `nu` is the tail index, which the paper calls α, and `alpha` the tail probability. \
            The figures print no numbers, so they are drawn from the paper's formula and not judged.",
    exhibits: &[
        Exhibit {
            name: "table-1",
            title: "Bootstrap accuracy on stocks",
            setup: "The paper's CRSP data are proprietary, and it gives neither block length nor \
                    sample count. This is its method on 20 US stocks, with blocks of 20 days: the \
                    standard error and 99% bounds relative to the estimate, averaged over disjoint \
                    samples. It stands beside the print unjudged.",
            run: stocks::table_1,
        },
        Exhibit {
            name: "table-2",
            title: "Historical VaR and ES under Student laws",
            setup: "Standard error and 99% bounds of estimate / truth. The paper simulates 2e7 \
                    samples. Ours are exact, but for the bounds of ES.",
            run: student::table_2,
        },
        Exhibit {
            name: "table-3",
            title: "Probability shifting",
            setup: "The historical 1% VaR against 1.5 times the historical 10% ES, both relative to \
                    the true 1% VaR.",
            run: student::table_3,
        },
        Exhibit {
            name: "text",
            title: "Numbers in the text",
            setup: "Closed forms. Under-reporting is `1 - UR`, with UR the least share of its true \
                    VaR that a bank can report and still pass with probability `tau`.",
            run: room::text,
        },
        Exhibit {
            name: "figure-1",
            title: "Under-reporting against the tail index",
            setup: "At most 4 breaches of the 1% VaR in 250 days. The second chart is not in the \
                    paper: it replaces the normal approximation by the exact Beta law.",
            run: room::figure_1,
        },
        Exhibit {
            name: "figure-2",
            title: "Under-reporting against the chance of passing",
            setup: "At most 4 breaches of the 1% VaR in 250 days.",
            run: room::figure_2,
        },
        Exhibit {
            name: "figure-3",
            title: "Under-reporting with longer tests",
            setup: "The breach limit is the 90% quantile of the binomial law, and `tau` is 90%.",
            run: room::figure_3,
        },
        Exhibit {
            name: "figure-4",
            title: "The largest acceptable tail index",
            setup: "At most 9 breaches in 250 days, for a bank that reports a share `f` of its VaR.",
            run: room::figure_4,
        },
        Exhibit {
            name: "figure-5",
            title: "Under-reporting when the 10% VaR is tested",
            setup: "At most 30 breaches of the 10% VaR in 250 days.",
            run: room::figure_5,
        },
    ],
};
