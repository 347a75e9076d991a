//! `configure system security`: authorities, certificates and TLS profiles.
//!
//! A router's file has these for other services too, so whatever is unknown here is skipped, and a
//! profile is judged only where PCEP uses it.

use std::any::Any;
use std::collections::BTreeMap;

use units::Name;

use super::prelude::*;

pub(super) fn system() -> Command<Config> {
    let authorities =
        table("ca-profile", names::ca_profile(), field!(Security.ca_profiles), ca_profile())
            .shared()
            .help("A certificate authority");
    let content = commands([
        group("pki", commands([authorities])).shared().help("Certificate authorities"),
        group("tls", tls()).shared().help("Certificates and TLS profiles"),
    ]);
    let security =
        group("security", content.within(field!(Config.security))).shared().help("Credentials");
    group("system", commands([security])).shared().help("What is not the base router's")
}

/// The classic CLI ends the line of a new entry with this word.
fn create<T: Any>() -> Command<T> {
    alias("create", on_or_off(), |_, _| {}).inline()
}

fn ca_profile() -> Commands<CaProfile> {
    commands([
        create(),
        setting("cert-file", names::file().optional(), field!(CaProfile.cert_file))
            .help("Its certificate, in PEM"),
        setting("crl-file", names::file().optional(), field!(CaProfile.crl_file))
            .help("The certificates that it has revoked, in PEM"),
    ])
    .shutdown(field!(CaProfile.shutdown))
}

fn tls() -> Commands<Security> {
    let own = field!(Security.cert_profiles);
    let anchors = field!(Security.trust_anchor_profiles);
    let (clients, servers) = (field!(Security.client_profiles), field!(Security.server_profiles));
    // SR OS has a server's trust anchors one level down.
    let nested = group("authenticate-client", commands([trusted()]).ignoring("common-name-list"));
    let server = tls_profile().and(commands([nested.shared().hidden()]));
    commands([
        table("cert-profile", names::cert_profile(), own, cert_profile())
            .shared()
            .help("A certificate of our own"),
        table("trust-anchor-profile", names::trust_anchor_profile(), anchors, trust_anchors())
            .shared()
            .help("A set of authorities"),
        table("client-tls-profile", names::client_tls_profile(), clients, tls_profile())
            .shared()
            .help("What a PCC shows and trusts"),
        table("server-tls-profile", names::server_tls_profile(), servers, server)
            .shared()
            .help("What a PCE shows and trusts"),
    ])
}

fn cert_profile() -> Commands<CertProfile> {
    let entry = commands([
        create(),
        setting("cert", names::file().optional(), field!(CertEntry.cert))
            .md("certificate-file")
            .help("The certificate and any chain after it, in PEM"),
        setting("key", names::file().optional(), field!(CertEntry.key))
            .md("key-file")
            .help("Its private key, in PEM"),
    ]);
    let entries = field!(CertProfile.entries);
    commands([
        create(),
        table("entry", number(1..=8), entries, entry.ignoring_blocks("send-chain"))
            .shared()
            .help("A certificate with its key; the first that has both is used"),
    ])
    .shutdown(field!(CertProfile.shutdown))
}

fn trust_anchors() -> Commands<BTreeMap<Name, ()>> {
    commands([
        create(),
        table("trust-anchor", names::ca_profile(), whole(), commands([]))
            .help("An authority to trust"),
    ])
}

fn tls_profile() -> Commands<TlsProfile> {
    commands([
        create(),
        setting("cert-profile", names::cert_profile().optional(), field!(TlsProfile.cert_profile))
            .help("The certificate to show"),
        trusted(),
    ])
    .shutdown(field!(TlsProfile.shutdown))
    .ignoring("cipher-list group-list signature-list protocol-version tls-re-negotiate-timer")
}

fn trusted() -> Command<TlsProfile> {
    setting(
        "trust-anchor-profile",
        names::trust_anchor_profile().optional(),
        field!(TlsProfile.trust_anchor_profile),
    )
    .help("Who may have signed the peer's certificate")
}

/// What a PCC's `peer` and a PCE's `allow` may ask of the other end.
pub(super) fn credentials() -> Commands<Credentials> {
    commands([
        setting("tls-peer-name", names::host().optional(), field!(Credentials.tls_name))
            .extension()
            .help("The name that its certificate must have, in place of its address"),
        setting("md5-key-file", names::file().optional(), field!(Credentials.md5_key_file))
            .extension()
            .help("The file of the key that signs each TCP segment (RFC 2385)"),
    ])
}

/// The TLS settings of a PCC's `peer`, or of the PCE. `keyword` names the `profile`.
pub(super) fn use_of_tls(keyword: &'static str, profile: Argument<Name>) -> Commands<Tls> {
    commands([
        setting(keyword, profile.optional(), field!(Tls.profile)).help("Runs PCEP over TLS"),
        setting("tls-wait-timer", seconds(60..=255), field!(Tls.wait))
            .help("How long StartTLS and the handshake may take"),
    ])
}
