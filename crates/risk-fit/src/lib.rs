//! Fast fits of tail laws, Student laws and GARCH models.
