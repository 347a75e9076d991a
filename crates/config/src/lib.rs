//! The command language and the typed configuration.
