//! Backtests and comparisons of VaR, ES and expectile forecasts, on plain slices.
