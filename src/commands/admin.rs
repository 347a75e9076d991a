//! `admin`: the running configuration and its file.

use std::fs::canonicalize;

use anyhow::{Context, Result, ensure};

use super::saving::{self, Saved};
use super::{Call, Command};
use crate::show::Text;

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new("admin display-config", "Prints the running configuration", display),
        Command::new(
            "admin save [<file:name>]",
            "Writes the running configuration to its file, or to this one",
            save,
        ),
        Command::new("admin reload", "Reads the files again, as SIGHUP does", reload),
        Command::new(
            "admin certificate reload",
            "Reads only the certificates and keys again",
            reload_keys,
        ),
    ]
}

async fn display(call: Call) -> Result<Text> {
    Ok(Text { text: call.router().config().to_string() })
}

async fn reload(call: Call) -> Result<Text> {
    let warnings = call.service.reload().await?;
    Ok(Text { text: warnings.iter().map(|warning| format!("warning: {warning}\n")).collect() })
}

async fn reload_keys(call: Call) -> Result<Text> {
    let errors: Vec<_> =
        call.router().reload_keys().await?.iter().map(ToString::to_string).collect();
    ensure!(errors.is_empty(), errors.join("\n"));
    Ok(Text { text: String::new() })
}

async fn save(call: Call) -> Result<Saved> {
    let own = call.service.files.config.clone().filter(|_| call.aim.is_none());
    let file = call
        .file()
        .or(own.clone())
        .context("this router has no file of its own: admin save FILE")?;
    // Holding the turn to edit keeps two saves from crossing.
    let edit = call.router().edit().await;
    let config = edit.before.clone();
    let canonical = |text: &str| Some(config::parse(text).ok()?.config.to_string());
    let saved =
        saving::save("configuration", file.clone(), move || config.to_string(), canonical).await?;
    if own.is_some_and(|own| canonicalize(own).ok() == canonicalize(file).ok()) {
        edit.note_saved().await.context("the file is saved, but the store does not know")?;
    }
    Ok(saved)
}
