//! How a head-end gets a connection to one PCE: out of band or in band, signed, and over TLS.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use config::{Config, Credentials, RoutePreference};
use tokio::time::{Instant, timeout};
use units::Name;

use super::{CONNECT_TIMER, Connection, Dial, Ending, Md5Key, PeerStats, Prelude, Target};
use crate::keyring::{KeyError, Keyring};

/// How long to try out of band when in band is still to come. It allows for two lost SYNs.
pub const OUT_OF_BAND_TIMER: Duration = Duration::from_secs(4);

/// All that the configuration says on reaching one PCE. A change in it restarts the session.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Approach {
    remote: SocketAddr,
    /// In the order in which they are tried.
    ways: Vec<Way>,
    tls: config::Tls,
    /// So that shutting the profile down ends the session.
    tls_is_usable: bool,
    credentials: Credentials,
}

#[derive(Clone, Debug, PartialEq)]
enum Way {
    OutOfBand { local: IpAddr, device: Option<Name> },
    InBand { local: Option<IpAddr> },
}

impl Approach {
    pub(crate) fn new(
        config: &Config,
        pcc: &config::Pcc,
        address: IpAddr,
        peer: &config::Peer,
    ) -> Self {
        let (management, preference) = (&pcc.management, peer.route_preference);
        let out_of_band = (management.address_for(address))
            .filter(|_| preference != RoutePreference::Inband)
            .map(|local| Way::OutOfBand { local, device: management.device.clone() });
        let local = match address {
            IpAddr::V4(_) => pcc.speaker.local_address.map(IpAddr::from),
            IpAddr::V6(_) => pcc.speaker.local_address_ipv6.map(IpAddr::from),
        };
        let in_band = (preference != RoutePreference::Outband).then_some(Way::InBand { local });
        let profile = peer.tls.profile.as_ref();
        Self {
            remote: SocketAddr::new(address, peer.port),
            ways: out_of_band.into_iter().chain(in_band).collect(),
            tls: peer.tls.clone(),
            tls_is_usable: profile.is_some_and(|it| config.security.client_files(it).is_ok()),
            credentials: peer.credentials.clone(),
        }
    }
}

/// One try at a connection that is ready for the Open.
pub(super) type Attempt = Pin<Box<dyn Future<Output = Result<Connection, Ending>>>>;

/// What a head-end needs to follow any [`Approach`].
#[derive(Clone)]
pub(crate) struct Connector {
    pub(crate) dial: Arc<dyn Dial>,
    pub(crate) keyring: Keyring,
}

impl Connector {
    pub(super) fn attempt(&self, approach: Approach, stats: Arc<PeerStats>) -> Attempt {
        let connector = self.clone();
        Box::pin(async move {
            let Approach { tls, credentials, .. } = &approach;
            let keyring = &connector.keyring;
            let no_key = |why: KeyError| Ending::Transport(why.to_string().into());
            let config = tls.profile.as_ref().map(|profile| keyring.client(profile));
            let config = config.transpose().map_err(no_key)?;
            let md5 = credentials.md5_key_file.as_ref().map(|file| keyring.md5(file));

            let connection = connector.reach(&approach, md5.transpose().map_err(no_key)?).await?;
            let Some(config) = config else { return Ok(connection) };
            let (mut prelude, until) = (Prelude::default(), Instant::now() + tls.wait);
            let client = (config, credentials.tls_name.as_ref());
            let secured = prelude.connect(connection, client, until).await;
            prelude.add_to(&stats);
            secured
        })
    }

    /// Tries each way in turn.
    async fn reach(&self, approach: &Approach, md5: Option<Md5Key>) -> Result<Connection, Ending> {
        let Approach { remote, ref ways, .. } = *approach;
        let mut faults = Vec::new();
        for way in ways {
            let (band, local, device) = match way {
                Way::OutOfBand { local, device } => (" out of band", Some(*local), device.clone()),
                Way::InBand { local } if ways.len() > 1 => (" in band", *local, None),
                Way::InBand { local } => ("", *local, None),
            };
            let patience = if Some(way) == ways.last() { CONNECT_TIMER } else { OUT_OF_BAND_TIMER };
            let dialling = self.dial.dial(&Target { remote, local, device, md5: md5.clone() });
            match timeout(patience, dialling).await.unwrap_or(Err(io::ErrorKind::TimedOut.into())) {
                Ok(mut connection) => {
                    connection.protection.md5 = md5.is_some();
                    connection.protection.out_of_band = matches!(way, Way::OutOfBand { .. });
                    return Ok(connection);
                }
                Err(error) if error.kind() == io::ErrorKind::TimedOut && md5.is_some() => {
                    faults.push(format!("cannot connect{band}: {error}, as with a wrong MD5 key"));
                }
                Err(error) => faults.push(format!("cannot connect{band}: {error}")),
            }
        }
        Err(match faults.is_empty() {
            true => Ending::Local("it is out of band only, and there is no management address"),
            false => Ending::Transport(faults.join("; ").into()),
        })
    }
}
