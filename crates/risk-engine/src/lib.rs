//! Risk estimation and backtesting jobs by method name, with serialisable results.
