//! What comes before a session over TLS (RFC 8253, 3.2 to 3.4): the exchange of StartTLS
//! messages, the handshake, and the check of who the peer is.

use std::io::{self, Cursor};
use std::net::IpAddr;
use std::sync::Arc;

use bytes::BytesMut;
use pcep::{CodePoints, ErrorCode, Frame, Message, MessageType};
use rustls::client::verify_server_name;
use rustls::pki_types::ServerName;
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, ServerConfig};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, timeout_at};
use tokio_rustls::{TlsAcceptor, TlsConnector};
use units::Name;

use super::buffers::Buffered;
use super::link::{Outbox, trace};
use super::stats::Counts;
use super::{Connection, Ending, PeerStats, Stream};
use crate::keyring::KeyError;

/// The messages that pass in the clear before a session has the connection.
#[derive(Default)]
pub(crate) struct Prelude {
    sent: Counts,
    received: Counts,
}

impl Prelude {
    pub(crate) fn add_to(&self, stats: &PeerStats) {
        stats.sent(&self.sent);
        stats.received(&self.received);
    }

    /// The head-end's part, which is strict: there is TLS by `until`, or no connection.
    pub(super) async fn connect(
        &mut self,
        mut connection: Connection,
        (config, name): (Arc<ClientConfig>, Option<&Name>),
        until: Instant,
    ) -> Result<Connection, Ending> {
        let identity = identity(connection.ends.remote.ip(), name)?;
        self.send(&mut connection, &Message::StartTls).await?;
        let first = first_frame(&mut connection, until).await;
        if let Err(why) = first.and_then(|bytes| self.expect_start_tls(&connection, &bytes)) {
            return Err(self.refuse(connection, why).await);
        }
        let handshake = TlsConnector::from(config).connect(identity, connection.stream);
        connection.stream = Box::new(finish(handshake, until).await?);
        connection.protection.tls = true;
        Ok(connection)
    }

    /// The PCE's part. If `plain` is allowed, an Open gives back the connection as it came.
    pub(crate) async fn accept(
        &mut self,
        mut connection: Connection,
        (config, name): (Result<Arc<ServerConfig>, KeyError>, Option<&Name>),
        plain: bool,
        until: Instant,
    ) -> Result<Connection, Ending> {
        let agreed = match first_frame(&mut connection, until).await {
            Ok(bytes) if plain && is_open(&bytes) => {
                connection.stream = with_unread(bytes, connection.stream);
                return Ok(connection);
            }
            first => first.and_then(|bytes| self.expect_start_tls(&connection, &bytes)),
        };
        let config = match agreed.and_then(|()| config.map_err(|why| unable(plain, &why))) {
            Ok(config) => config,
            Err(why) => return Err(self.refuse(connection, why).await),
        };
        self.send(&mut connection, &Message::StartTls).await?;
        let stream = finish(TlsAcceptor::from(config).accept(connection.stream), until).await?;
        match (stream.get_ref().1.peer_certificates().and_then(<[_]>::first), name) {
            // The profile asks for none.
            (None, None) => {}
            (None, Some(_)) => return Err(failed(rustls::Error::NoCertificatesPresented)),
            (Some(certificate), _) => {
                let identity = identity(connection.ends.remote.ip(), name)?;
                let certificate = ParsedCertificate::try_from(certificate).map_err(failed)?;
                verify_server_name(&certificate, &identity).map_err(failed)?;
            }
        }
        connection.stream = Box::new(stream);
        connection.protection.tls = true;
        Ok(connection)
    }

    /// Closes the connection with the PCErr that `why` calls for. There is no session to Close.
    pub(crate) async fn refuse(&mut self, mut connection: Connection, why: Ending) -> Ending {
        if let Some(error @ Message::Error(_)) = why.last_words() {
            let _ = self.send(&mut connection, &error).await;
            Buffered::new(connection.stream).leave(connection.ticket).await;
        }
        why
    }

    async fn send(&mut self, connection: &mut Connection, message: &Message) -> Result<(), Ending> {
        let mut outbox = Outbox::new(connection.ends.remote.ip(), CodePoints::default());
        outbox.push(message);
        self.sent.add(message);
        connection.stream.write_all(&outbox.bytes).await.map_err(|error| Ending::broken(&error))
    }

    fn expect_start_tls(&mut self, connection: &Connection, bytes: &[u8]) -> Result<(), Ending> {
        trace("received from", connection.ends.remote.ip(), bytes);
        let message = Message::decode(bytes, CodePoints::default()).ok().map(|it| it.message);
        message.iter().for_each(|message| self.received.add(message));
        Err(match message {
            Some(Message::StartTls) => return Ok(()),
            Some(Message::Error(errors)) => {
                let code = errors.iter().flat_map(|error| &error.codes).next();
                Ending::RefusedByPeer(code.copied().unwrap_or(ErrorCode::INVALID_OPEN))
            }
            _ if is_open(bytes) => {
                Ending::Denied(ErrorCode::INVALID_OPEN, "it sent Open, and TLS is required".into())
            }
            _ => Ending::Refused(ErrorCode::START_TLS_EXPECTED),
        })
    }
}

fn is_open(frame: &[u8]) -> bool {
    MessageType::from_code(frame[1]) == MessageType::Open
}

async fn first_frame(connection: &mut Connection, until: Instant) -> Result<BytesMut, Ending> {
    let frame = timeout_at(until, read_frame(&mut connection.stream)).await;
    frame.unwrap_or(Err(Ending::Refused(ErrorCode::START_TLS_WAIT_EXPIRED)))
}

/// Reads one message and no byte more, since what follows may be the handshake's.
async fn read_frame(stream: &mut Box<dyn Stream>) -> Result<BytesMut, Ending> {
    let mut bytes = BytesMut::new();
    loop {
        let length = Frame::length(&bytes).or(Err(Ending::Refused(ErrorCode::START_TLS_EXPECTED)));
        let missing = length?.map_or(1, |length| length - bytes.len());
        if missing == 0 {
            return Ok(bytes);
        }
        match stream.take(missing as u64).read_buf(&mut bytes).await {
            Ok(0) => return Err(Ending::broken(&io::ErrorKind::UnexpectedEof.into())),
            Ok(_) => {}
            Err(error) => return Err(Ending::broken(&error)),
        }
    }
}

fn unable(plain: bool, why: &KeyError) -> Ending {
    let code = match plain {
        true => ErrorCode::TLS_FAILED_PLAIN_POSSIBLE,
        false => ErrorCode::TLS_FAILED_PLAIN_REFUSED,
    };
    Ending::Denied(code, why.to_string().into())
}

async fn finish<S>(
    handshake: impl Future<Output = io::Result<S>>,
    until: Instant,
) -> Result<S, Ending> {
    timeout_at(until, handshake).await.or(Err(failed("tls-wait-timer ran out")))?.map_err(failed)
}

/// The cause may quote the peer's certificate.
fn failed(cause: impl ToString) -> Ending {
    let cause = Name::from(cause.to_string());
    Ending::Transport(format!("the TLS handshake failed: {cause}").into())
}

/// What the peer's certificate must name.
fn identity(address: IpAddr, name: Option<&Name>) -> Result<ServerName<'static>, Ending> {
    let Some(name) = name else { return Ok(address.into()) };
    let invalid = |_| failed(format!("tls-peer-name {name:?} is no host name or address"));
    ServerName::try_from(name.printable().into_owned()).map_err(invalid)
}

/// `stream`, with `bytes` put back before what is still to be read.
fn with_unread(bytes: BytesMut, stream: Box<dyn Stream>) -> Box<dyn Stream> {
    let (reader, writer) = tokio::io::split(stream);
    Box::new(tokio::io::join(Cursor::new(bytes).chain(reader), writer))
}
