//! Bias corrections, bias audits and error bars for risk estimators.
