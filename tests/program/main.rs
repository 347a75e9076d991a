//! The binary, driven from outside.

mod cli;
mod files;
mod fleet;
mod hostile;
mod http;
mod lab;
mod offline;
mod pce;
mod run;
mod show;
mod support;
