//! The command language and the typed configuration.

mod model;

pub use model::*;
