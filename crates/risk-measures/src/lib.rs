//! Estimators and rolling forecasts of Value-at-Risk, Expected Shortfall and expectile VaR.
