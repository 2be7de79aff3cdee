//! Probability laws and GARCH processes, accurate far into the tails.
