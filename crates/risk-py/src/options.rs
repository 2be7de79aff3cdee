//! Keyword arguments, which arrive as JSON.

use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::value_error;

/// Options of any sort. An error names the keyword.
pub(crate) fn parse<T: DeserializeOwned>(json: &str) -> PyResult<T> {
    let fields: Map<String, Value> = serde_json::from_str(json).map_err(value_error)?;
    // One at a time, since serde does not name the field that it refuses.
    for (name, value) in &fields {
        let alone = Value::from_iter([(name.clone(), value.clone())]);
        serde_json::from_value::<T>(alone).map_err(|error| {
            let reason =
                error.to_string().replace("usize", "u64").replace("f64", "a finite number");
            let reason = reason.replace("u64", "a whole number from 0");
            value_error(format!("{name} cannot be {value}: {reason}"))
        })?;
    }
    serde_json::from_value(fields.into()).map_err(value_error)
}
