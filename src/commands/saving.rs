//! Writes a file for a command, and loses nothing that the file had.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use tempfile::NamedTempFile;
use units::Name;

use super::Call;
use crate::files::{printable, read_text};
use crate::show::{Page, View};

/// What a save would write for a file with this text, if the text can be read.
type Canonical = fn(&str) -> Option<String>;

#[derive(Serialize)]
pub(super) struct Saved {
    #[serde(skip)]
    what: &'static str,
    file: Name,
    backup: Option<Name>,
}

impl View for Saved {
    fn draw(&self, page: &mut Page) {
        page.line(format_args!("Saved the {} to {}", self.what, self.file));
        if let Some(backup) = &self.backup {
            page.line(
                "The file had what pcepd does not write, such as comments or other sections.",
            );
            page.line(format_args!("The original is kept as {backup}"));
        }
    }
}

impl Call {
    /// The file that the line names, from the user's working directory.
    pub(super) fn file(&self) -> Option<PathBuf> {
        Some(self.directory.join(OsStr::from_bytes(self.arguments.name("file")?.as_bytes())))
    }
}

/// Saves the `what` that `write` gives, away from the caller's thread.
pub(super) async fn save(
    what: &'static str,
    file: PathBuf,
    write: impl FnOnce() -> String + Send + 'static,
    canonical: Canonical,
) -> Result<Saved> {
    let name = printable(&file);
    let backup = tokio::task::spawn_blocking(move || replace(&file, &write(), canonical)).await?;
    let backup = backup.with_context(|| format!("cannot save to {name}"))?;
    Ok(Saved { what, file: name, backup: backup.as_deref().map(printable) })
}

/// Puts `text` in `file`, whole or not at all. Gives the backup, if the old content needed one.
fn replace(file: &Path, text: &str, canonical: Canonical) -> Result<Option<PathBuf>> {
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
    let backup =
        (old.is_some() && !is_canonical(&file, canonical)).then(|| back_up(&file)).transpose()?;
    new.persist(&file).map_err(|failed| failed.error)?;
    directory.sync_all()?;
    Ok(backup)
}

/// Whether the file has nothing but what a save would have written.
fn is_canonical(file: &Path, canonical: Canonical) -> bool {
    read_text(file, &mut Vec::new()).is_ok_and(|text| canonical(&text).is_some_and(|it| it == text))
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
