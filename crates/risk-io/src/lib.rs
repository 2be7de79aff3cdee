//! Reads prices, returns, P&L and claims from files as people save them.
