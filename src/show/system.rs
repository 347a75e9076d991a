//! `show system information`, `show log` and `show debug`.

use std::net::{IpAddr, SocketAddr};

use serde::Serialize;
use units::Name;

use super::page::Columns;
use super::value::{Seconds, enabled, joined, or};
use super::{Page, View};
use crate::files::printable;
use crate::log::Event;
use crate::service::Service;

#[derive(Serialize)]
pub(crate) struct Information {
    version: &'static str,
    up_seconds: Seconds,
    dataplane: &'static str,
    pub(crate) system_address: Option<IpAddr>,
    http: SocketAddr,
    config_file: Option<Name>,
    topology_file: Option<Name>,
    other_routers: Vec<&'static str>,
}

impl Information {
    pub(crate) fn new(service: &Service) -> Self {
        let router = service.main_router();
        let config = router.config();
        let ipv6 = config.system_address_ipv6.map(IpAddr::V6);
        Self {
            version: env!("CARGO_PKG_VERSION"),
            up_seconds: service.host.started.elapsed().unwrap_or_default().into(),
            dataplane: router.dataplane.name(),
            system_address: config.system_address.map(IpAddr::V4).or(ipv6),
            http: service.http,
            config_file: service.files.config.as_deref().map(printable),
            topology_file: service.files.topology.as_deref().map(printable),
            other_routers: service.routers.iter().filter_map(|router| router.name).collect(),
        }
    }
}

impl View for Information {
    fn draw(&self, page: &mut Page) {
        page.title("System Information");
        page.columns(Columns { left_label: 23, ..Columns::default() });
        page.field("System Version", format_args!("pcepd {}", self.version));
        page.field("System Up Time", self.up_seconds);
        page.field("System Address", or(self.system_address, "None"));
        page.field("Data Plane", self.dataplane);
        page.field("HTTP", format_args!("http://{}", self.http));
        page.optional("Configuration File", self.config_file.as_ref());
        page.optional("Topology File", self.topology_file.as_ref());
        page.optional("Other Routers", joined(&self.other_routers, " "));
    }
}

#[derive(Serialize)]
pub(crate) struct Events {
    pub(crate) events: Vec<Event>,
}

impl View for Events {
    fn draw(&self, page: &mut Page) {
        self.events.iter().for_each(|event| page.line(event));
    }
}

#[derive(Serialize)]
pub(crate) struct Debugging {
    pub(crate) pcep: bool,
}

impl View for Debugging {
    fn draw(&self, page: &mut Page) {
        page.line(format_args!("debug router pcep : {}", enabled(self.pcep)));
    }
}
