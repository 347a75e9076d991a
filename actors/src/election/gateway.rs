//! HTTP/1.1 to the JSON gateway of whichever member of etcd answers.

use std::error::Error;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use config::EtcdUrl;
use http_body_util::{BodyExt, Full, Limited};
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::{Request, header};
use hyper_util::rt::TokioIo;
use rustls::pki_types::ServerName;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsConnector;
use tracing::info;
use units::Name;

use super::ElectionError;
use crate::keyring::Keyring;

const LARGEST_ANSWER: usize = 16 << 20;

/// gRPC's status code. Every member would say the same, so it counts as an answer.
const NOT_FOUND: u32 = 5;

type Sender = SendRequest<Full<Bytes>>;
type Fault = Box<dyn Error + Send + Sync>;

pub(super) struct Gateway {
    members: Vec<(Name, EtcdUrl)>,
    tls_profile: Option<Name>,
    keyring: Keyring,
    /// How long one member may take over one request.
    patience: Duration,
    contact: Mutex<Contact>,
}

/// The member that answered last, and a connection to it that is not in use.
#[derive(Default)]
struct Contact {
    member: usize,
    idle: Option<Sender>,
}

#[derive(Deserialize)]
struct Refusal {
    code: u32,
    message: Name,
}

impl Gateway {
    pub(super) fn new(settings: &config::Election, keyring: Keyring) -> Self {
        let urls = settings.etcd.iter();
        Self {
            members: urls.filter_map(|url| Some((url.clone(), EtcdUrl::parse(url)?))).collect(),
            tls_profile: settings.tls_profile.clone(),
            keyring,
            patience: (settings.lease_time / 5).max(Duration::from_secs(1)),
            contact: Mutex::default(),
        }
    }

    /// The URL of the member that answered last.
    pub(super) fn member(&self) -> Option<Name> {
        self.members.get(self.contact().member).map(|(url, _)| url.clone())
    }

    /// Asks each member in turn until one answers. So `request` must be safe to repeat.
    pub(super) async fn call<T: DeserializeOwned + Default>(
        &self,
        method: &str,
        request: Value,
    ) -> Result<T, ElectionError> {
        let body = Bytes::from(request.to_string());
        let (first, mut idle) = {
            let mut contact = self.contact();
            (contact.member, contact.idle.take().filter(|sender| !sender.is_closed()))
        };
        let mut faults = Vec::new();
        for member in (first..self.members.len()).chain(0..first) {
            let (name, url) = &self.members[member];
            let exchange = self.exchange(url, idle.take(), method, body.clone());
            match timeout(self.patience, exchange).await {
                Ok(Ok((sender, answer))) => {
                    if !faults.is_empty() {
                        info!("using etcd at {name} ({})", faults.join("; "));
                    }
                    *self.contact() = Contact { member, idle: Some(sender) };
                    return Ok(answer);
                }
                Ok(Err(fault)) => faults.push(format!("{name}: {}", explain(&*fault))),
                Err(_) => faults.push(format!("{name}: no answer in {:?}", self.patience)),
            }
        }
        Err(ElectionError::Unreachable(faults.join("; ")))
    }

    async fn exchange<T: DeserializeOwned + Default>(
        &self,
        url: &EtcdUrl,
        idle: Option<Sender>,
        method: &str,
        body: Bytes,
    ) -> Result<(Sender, T), Fault> {
        let mut sender = match idle {
            Some(sender) => sender,
            None => self.connect(url).await?,
        };
        let host = match url.host.contains(':') {
            true => format!("[{}]:{}", url.host, url.port),
            false => format!("{}:{}", url.host, url.port),
        };
        let request = Request::post(format!("/v3/{method}"))
            .header(header::HOST, host)
            // A member without a quorum then says so at once.
            .header("grpc-metadata-hasleader", "true")
            .body(Full::new(body))?;
        sender.ready().await?;
        let (head, body) = sender.send_request(request).await?.into_parts();
        let body = Limited::new(body, LARGEST_ANSWER).collect().await?.to_bytes();
        if head.status.is_success() {
            // A streaming method may say more after its answer.
            return Ok((sender, T::deserialize(&mut serde_json::Deserializer::from_slice(&body))?));
        }
        match serde_json::from_slice(&body) {
            Ok(Refusal { code: NOT_FOUND, .. }) => Ok((sender, T::default())),
            Ok(Refusal { message, .. }) => Err(message.to_string().into()),
            Err(_) => Err(format!("HTTP status {}", head.status).into()),
        }
    }

    async fn connect(&self, url: &EtcdUrl) -> Result<Sender, Fault> {
        let tls = match (&self.tls_profile, url.tls) {
            (Some(profile), true) => Some(TlsConnector::from(self.keyring.client(profile)?)),
            (None, false) => None,
            (None, true) => return Err("it needs a tls-client-profile".into()),
            (Some(_), false) => return Err("it is not an https URL".into()),
        };
        let stream = TcpStream::connect((url.host.as_str(), url.port)).await?;
        stream.set_nodelay(true)?;
        match tls {
            Some(tls) => {
                speak_http(tls.connect(ServerName::try_from(url.host.clone())?, stream).await?)
                    .await
            }
            None => speak_http(stream).await,
        }
    }

    fn contact(&self) -> MutexGuard<'_, Contact> {
        self.contact.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn speak_http(
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
) -> Result<Sender, Fault> {
    let (sender, connection) = handshake(TokioIo::new(stream)).await?;
    tokio::spawn(connection);
    Ok(sender)
}

/// The first cause, which may quote the member.
fn explain(fault: &(dyn Error + 'static)) -> Name {
    fault.source().map_or_else(|| fault.to_string().into(), explain)
}
