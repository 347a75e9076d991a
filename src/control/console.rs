//! One user's shell at the service.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use config::{Operations, Outcome, Shell};
use units::Name;

use super::{Completion, Reply, line};
use crate::commands::{Call, Handler};
use crate::router::Router;
use crate::service::Service;
use crate::show::{Format, Text};

/// What the main router is called in `@main`.
const MAIN: &str = "main";

pub(super) struct Console {
    service: Arc<Service>,
    shell: Shell<Handler>,
    /// The router that a lone `@NAME` chose.
    aim: Option<Arc<Router>>,
    logged_out: bool,
}

impl Console {
    pub(super) fn new(service: Arc<Service>, operations: Arc<Operations<Handler>>) -> Self {
        Self { service, shell: Shell::new(operations), aim: None, logged_out: false }
    }

    pub(super) async fn execute(&mut self, line: &str, json: bool, directory: PathBuf) -> Reply {
        let stripped = line::without_json_flag(line);
        let format = if json || stripped.is_some() { Format::Json } else { Format::Text };
        let result = self.carry_out(stripped.as_deref().unwrap_or(line), format, directory).await;
        let failed = |error| Reply { error: Some(format!("{error:#}")), ..Reply::default() };
        Reply { prompt: self.prompt(), ..result.unwrap_or_else(failed) }
    }

    pub(super) fn complete(&self, line: &str) -> Completion {
        let (name, rest) = line::split_aim(line);
        let Ok(aim) = self.aim_of(name) else { return Completion::default() };
        let config = aim.as_ref().unwrap_or(self.service.main_router()).config();
        let config::Completion { start, candidates, .. } = self.shell.complete(rest, &config);
        Completion { start: start + line.len() - rest.len(), candidates }
    }

    async fn carry_out(&mut self, line: &str, format: Format, directory: PathBuf) -> Result<Reply> {
        let (name, line) = line::split_aim(line);
        let aim = self.aim_of(name)?;
        if line.trim().is_empty() {
            self.aim = aim;
            return Ok(Reply::default());
        }
        let router = aim.as_ref().unwrap_or(self.service.main_router()).clone();
        let mut reply = Reply::default();
        match self.execute_on(&router, line).await? {
            Outcome::Done => reply.unfinished = self.shell.is_in_operation(),
            Outcome::Logout => self.logged_out = true,
            Outcome::Ignored(warning) => reply.warnings.push(warning),
            Outcome::Text(text) => reply.output = format.render(&Text { text })?,
            Outcome::Changed { warnings, .. } => reply.warnings = warnings,
            Outcome::Operation { operation, arguments, filter } => {
                let call = Call { service: self.service.clone(), aim, arguments, directory };
                reply.output = filter.apply(operation(call, format).await?);
            }
        }
        Ok(reply)
    }

    /// Gives a line to the shell, and commits what it changes. A line that only reads does not
    /// wait for another user's change, which may itself be waiting for etcd.
    async fn execute_on(&mut self, router: &Router, line: &str) -> Result<Outcome<Handler>> {
        let (seen, shell) = (router.config(), self.shell.clone());
        let mut outcome = self.shell.execute(line, &seen)?;
        if matches!(outcome, Outcome::Changed { .. }) {
            let edit = router.edit().await;
            if !Arc::ptr_eq(&seen, &edit.before) {
                self.shell = shell;
                outcome = self.shell.execute(line, &edit.before)?;
            }
            if let Outcome::Changed { config, .. } = &mut outcome {
                edit.commit(std::mem::take(config)).await?;
            }
        }
        Ok(outcome)
    }

    /// The router that a line names, or else the one that was chosen before.
    fn aim_of(&self, name: Option<&str>) -> Result<Option<Arc<Router>>> {
        let Some(name) = name else { return Ok(self.aim.clone()) };
        let routers = || self.service.routers.iter().map(|it| (it.name.unwrap_or(MAIN), it));
        let (_, router) = routers().find(|(known, _)| *known == name).ok_or_else(|| {
            let known: Vec<_> = routers().map(|(known, _)| format!("@{known}")).collect();
            anyhow!("there is no router @{}, only {}", Name::from(name), known.join(", "))
        })?;
        Ok(router.name.map(|_| router.clone()))
    }

    fn prompt(&self) -> Option<String> {
        let host = self.aim.as_ref().and_then(|router| router.name).unwrap_or("pcepd");
        (!self.logged_out).then(|| self.shell.prompt(host))
    }
}
