//! The things that may happen in a simulation.

use std::fmt::Write;
use std::sync::Arc;

use actors::network::sim::SetTraffic;
use config::{Config, Operations, Outcome, Shell};
use fastrand::Rng;
use te::{LinkId, Topology};
use units::{Bandwidth, Name};

use super::wiretap::Account;
use super::world::{LINKS, NODES, PCES, World};
use crate::support::{parse, pass, settle};

const STEADY: usize = 6;
pub(super) const INITIATED: usize = 3;

const ROUTER: &str = "interface system address 10.0.0.1/32
    pcep pcc redelegation-timer 20
    pcep pcc state-timer 60
    pcep pcc peer 127.0.0.2 preference 20 no shutdown
    pcep pcc peer 127.0.0.3 preference 10 no shutdown
    pcep pcc pce-associations diversity apart association-id 1
    pcep pcc pce-associations diversity apart diversity-type link
    pcep pcc pce-associations diversity apart disjointness-type strict
    pcep pcc no shutdown
    mpls pce-report rsvp-te enable
    mpls pce-report sr-te enable
    mpls resignal-timer 30
    mpls path main no shutdown
    mpls path standby no shutdown
    mpls path spare no shutdown
    mpls lsp-template usual pce-init-p2p-srte template-id default default-path main
    mpls lsp-template usual no shutdown
    mpls pce-initiated-lsp sr-te no shutdown
    mpls no shutdown
";

/// Whether no step gives the head-end a reason to take this path down.
pub(super) fn must_stay_up(path: &Name) -> bool {
    path.as_bytes().starts_with(b"steady") && !path.as_bytes().ends_with(b"spare")
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

fn bandwidth(random: &mut Rng) -> u32 {
    pick(random, &[0, 0, 100, 400, 700])
}

/// The lines of an LSP of any kind and mode.
fn any_lsp(random: &mut Rng, name: &str) -> Vec<String> {
    let is_sr = random.bool();
    let mut lines = vec![
        if is_sr { "sr-te".to_owned() } else { "cspf".to_owned() },
        format!("to 10.0.0.{}", random.usize(2..=NODES)),
        format!("path-computation-method {}", pick(random, &["pce", "pce", "local-cspf"])),
        format!("primary main bandwidth {}", bandwidth(random)),
        "retry-timer 10".to_owned(),
    ];
    let common = [
        "pce-control",
        "pce-control",
        "secondary standby standby",
        "secondary spare",
        "revert-timer 1",
    ];
    let rsvp = [
        "fast-reroute facility",
        "primary main priority 5 5",
        "primary main priority 2 0",
        "auto-bandwidth multipliers sample-multiplier 1 adjust-multiplier 1",
    ];
    let fallback =
        lines[2].ends_with("pce").then_some("fallback-path-computation-method local-cspf");
    let options = common.into_iter().chain(rsvp.into_iter().filter(|_| !is_sr)).chain(fallback);
    lines.extend(options.filter(|_| random.u8(..3) == 0).map(str::to_owned));
    lines.push("no shutdown".to_owned());
    lines.into_iter().map(|line| format!("mpls lsp {name} {line}")).collect()
}

pub(super) fn first_config(random: &mut Rng) -> Arc<Config> {
    let mut text = ROUTER.to_owned();
    for n in 0..STEADY {
        text += &(any_lsp(random, &format!("steady{n}")).join("\n") + "\n");
    }
    for n in 0..2 {
        let to = format!("to 10.0.0.{}", random.usize(2..=NODES));
        let controlled =
            ["path-computation-method pce", "pce-control", "pce-associations diversity apart"];
        for line in ["sr-te", &to, "primary main", "no shutdown"].into_iter().chain(controlled) {
            writeln!(text, "mpls lsp diverse{n} {line}").unwrap();
        }
    }
    parse(&text.lines().map(|line| format!("/configure router {line}\n")).collect::<String>())
}

/// The configuration after a line under `/configure router`, unless the prompt refuses it.
fn after(config: &Config, line: &str) -> Option<Arc<Config>> {
    let mut shell = Shell::<()>::new(Arc::new(Operations::new([]).unwrap()));
    match shell.execute(&format!("/configure router {line}"), config) {
        Ok(Outcome::Changed { config, .. }) => Some(config.into()),
        _ => None,
    }
}

impl World {
    fn say(&self, step: impl AsRef<str>) {
        if self.verbose {
            println!("{}", step.as_ref());
        }
    }

    /// One to three things happen at the same instant, and then the actors come to rest.
    pub(super) async fn step(&mut self) {
        for _ in 0..self.random.usize(1..=3) {
            match self.random.u8(..10) {
                0..=2 => self.change_a_link(),
                3..=5 => self.disturb_a_pce().await,
                6..=8 => self.operate().await,
                _ => {
                    let slow = self.random.u8(..3) == 0;
                    self.slow_signalling(slow);
                }
            }
        }
        let seconds = pick(&mut self.random, &[0, 0, 0, 1, 3, 15, 25, 70, 320]);
        self.say(format!("{seconds} s pass"));
        pass(seconds).await;
    }

    fn edit_link(&self, (a, b): (usize, usize), edit: impl Fn(&mut Topology, LinkId)) {
        self.ted.edit_links(&a.to_string().into(), &b.to_string().into(), edit).unwrap();
    }

    fn change_a_link(&mut self) {
        let link = pick(&mut self.random, &LINKS);
        let (choice, metric) = (self.random.u8(..10), self.random.u32(5..40));
        self.say(format!("link {link:?}: change {choice}"));
        self.edit_link(link, |topology, link| match choice {
            0..=2 => topology.set_up(link, false),
            3..=6 => topology.set_up(link, true),
            7 => topology.set_graceful_shutdown(link, metric < 15),
            _ => topology.set_igp_metric(link, metric),
        });
    }

    fn tamper(&self, site: usize, change: impl FnOnce(&mut Account)) {
        if let Some(account) = self.sites[site].borrow().session() {
            change(&mut account.borrow_mut());
            account.borrow().changed.notify_one();
        }
    }

    async fn disturb_a_pce(&mut self) {
        let (site, on) = (self.random.usize(..2), self.random.u8(..3) == 0);
        let what = pick(&mut self.random, &["cut", "stop", "overload", "delay", "repeat"]);
        self.say(format!("PCE {}: {what} {on}", PCES[site]));
        match what {
            "cut" => self.tamper(site, |session| session.is_live = false),
            "stop" if on => {
                self.sites[site].borrow_mut().is_running = false;
                self.tamper(site, |session| session.is_live = false);
            }
            "stop" => self.start_pce(site).await,
            "overload" => self.pce(site).set_overloaded(on).await.unwrap(),
            "delay" => self.tamper(site, |session| session.delays = on),
            _ => self.tamper(site, |session| session.repeats_replies = !on),
        }
    }

    fn slow_signalling(&self, slow: bool) {
        self.say(format!("slow signalling {slow}"));
        let held = self.watched.borrow_mut().held.take();
        held.into_iter().flatten().for_each(|order| self.network.do_send(order));
        self.watched.borrow_mut().held = slow.then(Vec::new);
    }

    pub(super) async fn type_in(&mut self, line: &str) {
        if let Some(config) = after(&self.config, line) {
            self.say(line);
            self.config = config.clone();
            self.head_end.configure(config).await.unwrap();
        }
    }

    /// Types a line under `pcep pce` at both PCEs.
    pub(super) async fn tell_pces(&self, line: &str) {
        self.say(line);
        for site in &self.sites {
            let Some(config) = after(&site.borrow().config, &format!("pcep pce {line}")) else {
                continue;
            };
            site.borrow_mut().config = config.clone();
            let pce = site.borrow().pce.clone();
            pce.configure(config).await.unwrap();
        }
    }

    async fn initiate(&mut self) {
        let name = format!("initiated-lsp initiated{}", self.random.usize(..INITIATED));
        if self.random.u8(..3) == 0 {
            return self.tell_pces(&format!("no {name}")).await;
        }
        let bandwidth = format!("bandwidth {}", bandwidth(&mut self.random));
        for line in
            ["head-end 127.0.0.1", "from 10.0.0.1", "to 10.0.0.6", &bandwidth, "no shutdown"]
        {
            self.tell_pces(&format!("{name} {line}")).await;
        }
    }

    async fn operate(&mut self) {
        let names = self.head_end.lsp_names().await;
        let name = names[self.random.usize(..names.len())].clone();
        let random = &mut self.random;
        let no = pick(random, &["", "no ", "no "]);
        let is_volatile = name.as_bytes().starts_with(b"volatile");
        let line = match random.u8(..12) {
            0 => {
                self.say(format!("resignal {name}"));
                return drop(self.head_end.resignal(&name, &"main".into()).await);
            }
            1 => {
                let rate = Bandwidth::from_mbps(bandwidth(random).into());
                let lsp = self.head_end.lsp(&name).await;
                return lsp.iter().for_each(|it| {
                    self.network.do_send(SetTraffic(it.spec.identity.tunnel(), rate))
                });
            }
            2 => {
                self.made += 1;
                for line in any_lsp(&mut self.random, &format!("volatile{}", self.made)) {
                    self.type_in(&line).await;
                }
                return;
            }
            3 => format!("pcep pcc {}{no}shutdown", pick(random, &["", "peer 127.0.0.2 "])),
            4 => return self.initiate().await,
            _ if !is_volatile && !name.as_bytes().starts_with(b"steady") => return,
            5..=7 if is_volatile => match random.u8(..5) {
                0 => format!("mpls no lsp {name}"),
                1 => format!("mpls lsp {name} {no}adaptive"),
                2 => format!("mpls lsp {name} no path-computation-method"),
                3 => format!("mpls lsp {name} primary main {no}shutdown"),
                _ => format!("mpls lsp {name} {no}shutdown"),
            },
            5..=7 => format!("mpls lsp {name} primary main bandwidth {}", bandwidth(random)),
            8 => format!("mpls lsp {name} pce-report {}", pick(random, &["disable", "inherit"])),
            9 => format!("mpls lsp {name} path-computation-method pce"),
            _ => format!("mpls lsp {name} {}pce-control", pick(random, &["", "no "])),
        };
        self.type_in(&line).await;
    }

    /// Ends all trouble, and waits for longer than any timer.
    pub(super) async fn heal(&mut self) {
        self.say("all is healed");
        self.slow_signalling(false);
        for link in LINKS {
            self.edit_link(link, |topology, link| {
                topology.set_up(link, true);
                topology.set_graceful_shutdown(link, false);
            });
        }
        self.type_in("pcep pcc peer 127.0.0.2 no shutdown").await;
        self.type_in("pcep pcc no shutdown").await;
        for site in 0..2 {
            self.start_pce(site).await;
            self.pce(site).set_overloaded(false).await.unwrap();
            self.tamper(site, |session| (session.delays, session.repeats_replies) = (false, false));
        }
        // A path that cannot be had is retried for ever, so stop between two attempts.
        pass(1000).await;
        settle().await;
    }
}
