//! `pcepd run`.

use actors::ted::Ted;
use anyhow::Result;

use crate::arguments::Run;
use crate::files::Files;
use crate::router::Router;
use crate::service;

pub(crate) fn run(Run { config, topology, dataplane, state_dir, doors }: Run) -> Result<()> {
    let files = Files { config: Some(config), topology, state_dir };
    service::run(
        &doors,
        files,
        async |host, contents| {
            let router = Router::start(None, Ted::new(contents.topology), dataplane, host).await?;
            router.edit().await.commit_file(contents.config.unwrap_or_default()).await?;
            Ok(vec![router])
        },
        async |service| {
            service.ending().await;
            Ok(())
        },
    )
}
