//! TLS profiles, as a router saves them and as PCEP resolves them.

use config::parse;

const FLAT: &str = r#"
/configure system security pki ca-profile "ca" cert-file "ca.pem"
/configure system security pki ca-profile "ca" no shutdown
/configure system security tls cert-profile "me" entry 1 cert "me.pem"
/configure system security tls cert-profile "me" entry 1 key "me.key"
/configure system security tls cert-profile "me" no shutdown
/configure system security tls trust-anchor-profile "trust" trust-anchor "ca"
/configure system security tls server-tls-profile "pce" cert-profile "me"
/configure system security tls server-tls-profile "pce" trust-anchor-profile "trust"
/configure system security tls server-tls-profile "pce" no shutdown
/configure router pcep pce tls-server-profile "pce"
"#;

const CLASSIC: &str = r#"
configure
    system
        name "east"
        security
            user "admin"
                password "s3cret"
                console
                    member "administrative"
                exit
            exit
            keychain "k"
                direction
                    bi
                        entry 1 key "s3cret" hash2 algorithm message-digest
                        exit
                    exit
                exit
            exit
            pki
                ca-profile "ca" create
                    description "ours"
                    cert-file "ca.pem"
                    revocation-check crl-optional
                    no shutdown
                exit
            exit
            tls
                cert-profile "me" create
                    entry 1 create
                        cert "me.pem"
                        key "me.key"
                        send-chain
                            ca-profile "other"
                        exit
                    exit
                    no shutdown
                exit
                trust-anchor-profile "trust" create
                    trust-anchor "ca"
                exit
                server-cipher-list "all" create
                    cipher 1 name tls-rsa-with-aes128-cbc-sha
                exit
                server-tls-profile "pce" create
                    authenticate-client
                        trust-anchor-profile "trust"
                    exit
                    cert-profile "me"
                    cipher-list "all"
                    no shutdown
                exit
            exit
        exit
    exit
    router
        pcep
            pce
                tls-server-profile "pce"
            exit
        exit
    exit
exit all
"#;

const MD: &str = r#"
configure {
    system {
        security {
            aaa { local-profiles { profile "a" { entry 10 { match "configure router" } } } }
            pki {
                ca-profile "ca" {
                    admin-state enable
                    cert-file "ca.pem"
                }
            }
            tls {
                cert-profile "me" {
                    admin-state enable
                    entry 1 {
                        certificate-file "me.pem"
                        key-file "me.key"
                    }
                }
                trust-anchor-profile "trust" {
                    trust-anchor "ca" { }
                }
                server-tls-profile "pce" {
                    admin-state enable
                    cert-profile "me"
                    authenticate-client {
                        trust-anchor-profile "trust"
                    }
                }
            }
        }
    }
    router "Base" {
        pcep {
            pce {
                tls-server-profile "pce"
            }
        }
    }
}
"#;

#[test]
fn a_profile_resolves_to_its_files() {
    let parsed = parse(FLAT).unwrap();
    assert_eq!(parsed.warnings, []);
    let files = parsed.config.security.server_files(&"pce".into()).unwrap();
    assert_eq!(files.identity, Some(("me.pem".into(), "me.key".into())));
    assert_eq!(files.authorities, ["ca.pem".into()]);
}

#[test]
fn a_saved_router_gives_its_profiles_and_none_of_its_secrets() {
    for text in [CLASSIC, MD] {
        let parsed = parse(text).unwrap();
        assert_eq!(parsed.config, parse(FLAT).unwrap().config);
        assert!(!format!("{parsed:?}").contains("s3cret"));
    }
}

#[test]
fn each_broken_link_of_a_profile_is_named() {
    for (change, cause) in [
        ("tls no server-tls-profile pce", r#"server-tls-profile "pce" does not exist"#),
        ("tls server-tls-profile pce shutdown", r#"server-tls-profile "pce" is shut down"#),
        ("tls server-tls-profile pce no cert-profile", r#""pce" has no cert-profile"#),
        ("tls cert-profile me entry 1 no key", r#""me" has no entry with a cert and a key"#),
        ("tls trust-anchor-profile trust no trust-anchor ca", r#""trust" has no trust-anchor"#),
        ("pki ca-profile ca shutdown", r#"ca-profile "ca" is shut down"#),
        ("pki ca-profile ca no cert-file", r#"ca-profile "ca" has no cert-file"#),
    ] {
        let parsed = parse(&format!("{FLAT}/configure system security {change}")).unwrap();
        let [warning] = &parsed.warnings[..] else { panic!("{change}: {:?}", parsed.warnings) };
        assert!(warning.message.ends_with(cause), "{warning}");
    }
}

#[test]
fn requiring_tls_without_a_profile_is_warned_of() {
    let warnings = parse("/configure router pcep pce tls-required").unwrap().warnings;
    assert!(warnings[0].message.contains("no session without a profile"), "{warnings:?}");
}
