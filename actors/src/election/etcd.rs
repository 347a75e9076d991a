//! The election's keys in etcd, and the requests that read and write them.
//!
//! `docs/failover.md` lists the keys. In the gateway's JSON, bytes are in base64, 64-bit numbers
//! are strings, and a field that is zero is left out.

use std::time::Duration;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};
use units::Name;

use super::ElectionError;
use super::gateway::Gateway;
use super::machine::{Candidacy, Lease, Outcome, Poll, Round};
use crate::keyring::Keyring;
use crate::store::Records;

const ELECTION: &str = "election/";
const LEADER: &str = "election/leader";
const CANDIDATES: &str = "election/candidates/";
const WRITES: &str = "election/writes";
const RECORDS: &str = "initiated/";

/// How many records go in one request. By default etcd takes 128 operations in a transaction.
pub(super) const BATCH: usize = 100;

type Result<T> = std::result::Result<T, ElectionError>;

/// One PCE's access to one election.
pub(super) struct Etcd {
    pub(super) gateway: Gateway,
    pub(super) settings: config::Election,
    pub(super) name: Name,
}

impl Etcd {
    pub(super) fn new(settings: config::Election, name: Name, keyring: Keyring) -> Self {
        Self { gateway: Gateway::new(&settings, keyring), settings, name }
    }

    /// The poll is read after the renewal and through a quorum, so a member that is cut off cannot
    /// keep a PCE active by renewing its lease alone.
    pub(super) async fn hold(&self, round: Round) -> Result<Outcome> {
        if let Some(lease) = round.release {
            self.revoke(lease).await?;
        }
        let granted = match round.candidacy {
            Candidacy::Abstain => Granted::default(),
            Candidacy::Enrol => {
                let request = json!({ "TTL": self.settings.lease_time.as_secs() });
                self.gateway.call("lease/grant", request).await?
            }
            Candidacy::Stand(lease) => self.renew(lease).await?,
        };
        let seconds = u32::try_from(granted.seconds).ok().filter(|seconds| *seconds > 0);
        let lease = seconds.map(|it| (Lease(granted.id), Duration::from_secs(it.into())));
        let mut poll = self.poll().await?;
        if let (Candidacy::Stand(lease), Some(_)) = (round.candidacy, lease)
            && (poll.leader.is_none() || !poll.candidates.contains_key(&lease))
        {
            self.stand(lease).await?;
            poll = self.poll().await?;
        }
        Ok(Outcome { lease, poll })
    }

    pub(super) async fn revoke(&self, lease: Lease) -> Result<()> {
        let request = json!({ "ID": lease.0.to_string() });
        self.gateway.call::<Done>("lease/revoke", request).await.map(drop)
    }

    async fn renew(&self, lease: Lease) -> Result<Granted> {
        let request = json!({ "ID": lease.0.to_string() });
        Ok(self.gateway.call::<Renewed>("lease/keepalive", request).await?.result)
    }

    /// Joins the candidates, and takes the leader's key if nobody has it.
    async fn stand(&self, lease: Lease) -> Result<()> {
        let sign = |key: &str| put(&self.key(key), self.name.as_bytes(), lease);
        let candidate = sign(&format!("{CANDIDATES}{:x}", lease.0));
        let request = json!({
            "compare": [
                { "key": encode(&self.key(LEADER)), "target": "CREATE", "create_revision": 0 },
            ],
            "success": [candidate, sign(LEADER), put(&self.key(WRITES), &count(0), Lease::NONE)],
            "failure": [candidate],
        });
        self.gateway.call::<Done>("kv/txn", request).await.map(drop)
    }

    async fn poll(&self) -> Result<Poll> {
        let mut poll = Poll::default();
        for pair in self.list(ELECTION).await? {
            let (lease, name) = (Lease(pair.lease), Name::from(&pair.value[..]));
            if pair.key == self.key(LEADER) {
                poll.leader = Some((lease, name));
            } else if pair.key == self.key(WRITES) {
                poll.revision = pair.mod_revision;
            } else if pair.key.starts_with(&self.key(CANDIDATES)) {
                poll.candidates.insert(lease, name);
            }
        }
        Ok(poll)
    }

    pub(super) async fn read(&self) -> Result<Records> {
        let (folder, pairs) = (self.key(RECORDS), self.list(RECORDS).await?.into_iter());
        Ok(pairs.filter_map(|it| Some((it.key.strip_prefix(&*folder)?.into(), it.value))).collect())
    }

    /// Writes all of `records`, if `lease` has the leader's key. `serial` must grow with each call:
    /// a request that a slow member delivers late then cannot undo a newer one.
    pub(super) async fn write(
        &self,
        (lease, serial): (Lease, u64),
        records: &[(&Vec<u8>, &Vec<u8>)],
    ) -> Result<()> {
        let (folder, writes) = (self.key(RECORDS), self.key(WRITES));
        let puts =
            records.iter().map(|(key, it)| put(&[&folder, &key[..]].concat(), it, Lease::NONE));
        let puts: Vec<_> = puts.chain([put(&writes, &count(serial), Lease::NONE)]).collect();
        let (leader, writes, next) =
            (encode(&self.key(LEADER)), encode(&writes), encode(&count(serial + 1)));
        let request = json!({
            "compare": [
                { "key": leader, "target": "LEASE", "lease": lease.0.to_string() },
                { "key": writes, "target": "VALUE", "result": "LESS", "value": next },
            ],
            "success": puts,
        });
        let done: Done = self.gateway.call("kv/txn", request).await?;
        if done.succeeded { Ok(()) } else { Err(ElectionError::NotActive(None)) }
    }

    /// All that is under `folder`, which ends in a slash.
    async fn list(&self, folder: &str) -> Result<Vec<Pair>> {
        let mut from = self.key(folder);
        let end = encode(&[&from[..from.len() - 1], &[b'/' + 1]].concat());
        let mut pairs = Vec::new();
        loop {
            let request = json!({ "key": encode(&from), "range_end": end, "limit": 10 * BATCH });
            let page: Page = self.gateway.call("kv/range", request).await?;
            let next = page.kvs.last().map(|last| [&last.key[..], &[0]].concat());
            pairs.extend(page.kvs);
            match next.filter(|next| page.more && *next > from) {
                Some(next) => from = next,
                None => return Ok(pairs),
            }
        }
    }

    fn key(&self, rest: &str) -> Vec<u8> {
        let prefix = self.settings.key_prefix.as_bytes();
        [prefix.strip_suffix(b"/").unwrap_or(prefix), b"/", rest.as_bytes()].concat()
    }
}

fn put(key: &[u8], value: &[u8], lease: Lease) -> Value {
    let put = json!({ "key": encode(key), "value": encode(value), "lease": lease.0.to_string() });
    json!({ "request_put": put })
}

/// A number as text that sorts as the number does.
fn count(number: u64) -> Vec<u8> {
    format!("{number:020}").into_bytes()
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Granted {
    #[serde(rename = "ID", deserialize_with = "number")]
    id: i64,
    /// Zero if the lease has run out.
    #[serde(rename = "TTL", deserialize_with = "number")]
    seconds: i64,
}

/// A failed renewal has `error` in place of `result`, and so is not taken for an answer.
#[derive(Default, Deserialize)]
struct Renewed {
    result: Granted,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Done {
    succeeded: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Page {
    kvs: Vec<Pair>,
    more: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Pair {
    #[serde(deserialize_with = "decode")]
    key: Vec<u8>,
    #[serde(deserialize_with = "decode")]
    value: Vec<u8>,
    #[serde(deserialize_with = "number")]
    lease: i64,
    #[serde(deserialize_with = "number")]
    mod_revision: i64,
}

fn encode(bytes: &[u8]) -> String {
    BASE64_STANDARD.encode(bytes)
}

fn decode<'de, D: Deserializer<'de>>(from: D) -> std::result::Result<Vec<u8>, D::Error> {
    BASE64_STANDARD.decode(String::deserialize(from)?).map_err(D::Error::custom)
}

fn number<'de, D: Deserializer<'de>>(from: D) -> std::result::Result<i64, D::Error> {
    String::deserialize(from)?.parse().map_err(D::Error::custom)
}
