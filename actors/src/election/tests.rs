//! Machines against a model of etcd, on a paused clock.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::time::{Instant, advance};

use super::machine::{Candidacy, Lease, Machine, Outcome, Poll, Round};
use super::{ElectionError, Role};

const LEASE: Duration = Duration::from_secs(10);
const STEP: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Model {
    expiries: BTreeMap<Lease, Instant>,
    granted: i64,
    poll: Poll,
}

impl Model {
    fn hold(&mut self, now: Instant, round: Round) -> Outcome {
        self.expiries.retain(|lease, at| *at > now && Some(*lease) != round.release);
        self.poll.candidates.retain(|lease, _| self.expiries.contains_key(lease));
        self.poll.leader.take_if(|(lease, _)| !self.expiries.contains_key(lease));
        let lease = match round.candidacy {
            Candidacy::Enrol => {
                self.granted += 1;
                Some(Lease(self.granted))
            }
            Candidacy::Stand(lease) if self.expiries.contains_key(&lease) => {
                self.poll.candidates.insert(lease, "a PCE".into());
                self.poll.leader.get_or_insert((lease, "a PCE".into()));
                Some(lease)
            }
            _ => None,
        };
        self.expiries.extend(lease.map(|lease| (lease, now + LEASE)));
        Outcome { lease: lease.map(|lease| (lease, LEASE)), poll: self.poll.clone() }
    }
}

struct Contender {
    machine: Machine,
    willing: bool,
    cut_off: bool,
    frozen: bool,
    loads: bool,
    /// How long etcd's answers take to come back.
    delay: Duration,
    answer: Option<(Round, Result<Outcome, ElectionError>)>,
}

impl Contender {
    fn step(&mut self, now: Instant, etcd: &mut Model) {
        self.machine.on_time(now);
        if let Some((round, outcome)) = self.answer.take_if(|(it, _)| it.began + self.delay <= now)
        {
            self.machine.on_round(now, round, outcome);
            self.machine.set_willing(now, self.willing);
        }
        if let Some(lease) = self.machine.lease().filter(|_| self.loads) {
            self.machine.on_loaded(lease);
        }
        if let Some(round) = self.machine.next_round(now) {
            let outcome = (!self.cut_off).then(|| etcd.hold(now, round));
            self.answer = Some((round, outcome.ok_or(ElectionError::Unreachable("cut".into()))));
        }
    }
}

struct Bench {
    etcd: Model,
    pces: [Contender; 2],
}

impl Bench {
    /// The first PCE is active, and the second stands by.
    async fn new() -> Self {
        let pces = [(); 2].map(|()| Contender {
            machine: Machine::new(Instant::now(), LEASE),
            willing: true,
            cut_off: false,
            frozen: false,
            loads: true,
            delay: Duration::ZERO,
            answer: None,
        });
        let mut bench = Self { etcd: Model::default(), pces };
        assert_eq!(bench.pass(3).await, Some(0));
        bench
    }

    /// Which PCE may act after this many seconds. At no time may both.
    async fn pass(&mut self, seconds: u32) -> Option<usize> {
        let mut acting = None;
        for _ in 0..seconds * 10 {
            advance(STEP).await;
            let now = Instant::now();
            self.pces
                .iter_mut()
                .filter(|it| !it.frozen)
                .for_each(|it| it.step(now, &mut self.etcd));
            let may_act = |at: &usize| self.pces[*at].machine.tenure().is_some_and(|it| it > now);
            let mut all = (0..2).filter(may_act);
            acting = all.next();
            assert_eq!(all.next(), None, "both may act");
        }
        acting
    }
}

#[tokio::test(start_paused = true)]
async fn pce_that_is_cut_off_stands_by_well_before_the_other_wins_and_does_not_revert() {
    let mut bench = Bench::new().await;
    bench.pces[0].cut_off = true;
    assert_eq!(bench.pass(5).await, Some(0));
    assert_eq!(bench.pass(2).await, None);
    assert_eq!(bench.pass(5).await, Some(1));
    bench.pces[0].cut_off = false;
    assert_eq!(bench.pass(60).await, Some(1));
    assert_eq!(bench.pces[1].machine.standbys().count(), 1);
}

#[tokio::test(start_paused = true)]
async fn renewal_that_is_answered_late_counts_from_when_it_was_sent() {
    let mut bench = Bench::new().await;
    bench.pces[0].delay = Duration::from_secs(2);
    assert_eq!(bench.pass(30).await, Some(0));
    let answered_by = Instant::now() - bench.pces[0].delay;
    assert!(bench.pces[0].machine.tenure().unwrap() <= answered_by + Duration::from_secs(7));
}

#[tokio::test(start_paused = true)]
async fn answer_that_waited_through_a_freeze_revives_nothing() {
    let mut bench = Bench::new().await;
    bench.pces[0].delay = Duration::from_secs(2);
    while bench.pces[0].answer.is_none() {
        bench.pass(1).await;
    }
    bench.pces[0].frozen = true;
    assert_eq!(bench.pass(12).await, Some(1));
    bench.pces[0].frozen = false;
    assert_eq!(bench.pass(1).await, Some(1));
    assert_eq!(bench.pces[0].machine.role(), Role::Standby);
}

#[tokio::test(start_paused = true)]
async fn switchover_is_quick_and_needs_the_active_pce_and_a_standby() {
    let mut bench = Bench::new().await;
    let refusal = bench.pces[1].machine.switch_over(Instant::now());
    assert_eq!(refusal, Err(ElectionError::NotActive(Some("a PCE".into()))));
    bench.pces[0].machine.switch_over(Instant::now()).unwrap();
    assert_eq!(bench.pass(2).await, Some(1));
    bench.pces[0].willing = false;
    assert_eq!(bench.pass(5).await, Some(1));
    assert_eq!(bench.pces[1].machine.switch_over(Instant::now()), Err(ElectionError::NoStandby));
}

#[tokio::test(start_paused = true)]
async fn switchover_to_a_standby_that_has_just_died_comes_back() {
    let mut bench = Bench::new().await;
    bench.pces[1].frozen = true;
    bench.pces[0].machine.switch_over(Instant::now()).unwrap();
    assert_eq!(bench.pass(9).await, None);
    assert_eq!(bench.pass(3).await, Some(0));
}

#[tokio::test(start_paused = true)]
async fn winner_does_not_act_until_it_has_loaded() {
    let mut bench = Bench::new().await;
    (bench.pces[0].willing, bench.pces[1].loads) = (false, false);
    assert_eq!(bench.pass(5).await, None);
    bench.pces[1].machine.on_loaded(Lease(99));
    assert_eq!(bench.pces[1].machine.role(), Role::Loading);
    bench.pces[1].loads = true;
    assert_eq!(bench.pass(1).await, Some(1));
}

#[tokio::test(start_paused = true)]
async fn no_run_of_faults_lets_both_act_or_leaves_neither() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut bench = Bench::new().await;
    for _ in 0..40 {
        for _ in 0..10 {
            let pce = &mut bench.pces[random.usize(..2)];
            match random.u8(..5) {
                0 => pce.cut_off ^= true,
                1 => pce.frozen ^= true,
                2 => pce.willing ^= true,
                3 => pce.delay = STEP * random.u32(..120),
                _ => _ = pce.machine.switch_over(Instant::now()),
            }
            bench.pass(random.u32(..15)).await;
        }
        for pce in &mut bench.pces {
            (pce.cut_off, pce.frozen, pce.willing, pce.delay) = (false, false, true, STEP);
        }
        assert!(bench.pass(15).await.is_some());
    }
}
