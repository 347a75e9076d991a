//! `admin`: the running configuration and its file.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use tempfile::NamedTempFile;
use units::Name;

use super::{Call, Command};
use crate::files::{printable, read_text};
use crate::show::{Page, Text, View};

pub(super) fn commands() -> Vec<Command> {
    vec![
        Command::new("admin display-config", "Prints the running configuration", display),
        Command::new(
            "admin save [<file:name>]",
            "Writes the running configuration to its file, or to this one",
            save,
        ),
        Command::new("admin reload", "Reads the files again, as SIGHUP does", reload),
    ]
}

async fn display(call: Call) -> Result<Text> {
    Ok(Text { text: call.router().config().to_string() })
}

async fn reload(call: Call) -> Result<Text> {
    let warnings = call.service.reload().await?;
    Ok(Text { text: warnings.iter().map(|warning| format!("warning: {warning}\n")).collect() })
}

#[derive(Serialize)]
struct Saved {
    file: Name,
    backup: Option<Name>,
}

impl View for Saved {
    fn draw(&self, page: &mut Page) {
        page.line(format_args!("Saved the configuration to {}", self.file));
        if let Some(backup) = &self.backup {
            page.line(
                "The file had what pcepd does not write, such as comments or other sections.",
            );
            page.line(format_args!("The original is kept as {backup}"));
        }
    }
}

async fn save(call: Call) -> Result<Saved> {
    let given = call.arguments.name("file");
    let given = given.map(|file| call.directory.join(OsStr::from_bytes(file.as_bytes())));
    let own = call.service.files.config.clone().filter(|_| call.aim.is_none());
    let file = given.or(own).context("this router has no file of its own: admin save FILE")?;
    // Holding the turn to edit keeps two saves from crossing.
    let edit = call.router().edit().await;
    let (config, target) = (edit.before.clone(), file.clone());
    let backup = tokio::task::spawn_blocking(move || replace(&target, &config.to_string())).await?;
    let backup = backup.with_context(|| format!("cannot save to {}", printable(&file)))?;
    Ok(Saved { file: printable(&file), backup: backup.as_deref().map(printable) })
}

/// Puts `text` in `file`, whole or not at all. Gives the backup, if the old content needed one.
fn replace(file: &Path, text: &str) -> Result<Option<PathBuf>> {
    // A symbolic link stays, and what it points to is replaced.
    let file = fs::canonicalize(file).or_else(|_| std::path::absolute(file))?;
    let old = fs::metadata(&file).ok();
    ensure!(old.as_ref().is_none_or(fs::Metadata::is_file), "it is not a regular file");
    let folder = file.parent().context("it is not in a folder")?;
    let directory = File::open(folder)?;
    let mut new = NamedTempFile::new_in(folder)?;
    new.write_all(text.as_bytes())?;
    if let Some(old) = &old {
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file().sync_all()?;
    let backup = (old.is_some() && !is_canonical(&file)).then(|| back_up(&file)).transpose()?;
    new.persist(&file).map_err(|failed| failed.error)?;
    directory.sync_all()?;
    Ok(backup)
}

/// Whether the file has nothing but what a save would have written.
fn is_canonical(file: &Path) -> bool {
    read_text(file, &mut Vec::new()).is_ok_and(|text| {
        config::parse(&text).is_ok_and(|parsed| parsed.config.to_string() == text)
    })
}

/// Copies `file` to the first free name of `FILE.orig`, `FILE.orig.2` and so on.
fn back_up(file: &Path) -> Result<PathBuf> {
    let mut number = 1;
    loop {
        let mut name = file.as_os_str().to_owned();
        name.push(if number == 1 { ".orig".into() } else { format!(".orig.{number}") });
        match File::create_new(&name) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => number += 1,
            created => {
                let backup = created?;
                fs::copy(file, &name)?;
                backup.sync_all()?;
                return Ok(name.into());
            }
        }
    }
}
