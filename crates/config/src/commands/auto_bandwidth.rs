//! `configure router mpls lsp NAME auto-bandwidth`.

use super::prelude::*;

pub(super) fn auto_bandwidth() -> Commands<AutoBandwidth> {
    commands([
        group("adjust-up", threshold().within(field!(AutoBandwidth.adjust_up)))
            .help("The least rise that a regular adjustment follows; 5 percent if it is not set"),
        group("adjust-down", threshold().within(field!(AutoBandwidth.adjust_down)))
            .help("The least fall that a regular adjustment follows; 5 percent if it is not set"),
        setting("max-bandwidth", mbps(), field!(AutoBandwidth.max_bandwidth))
            .help("The most that is reserved"),
        setting("min-bandwidth", mbps(), field!(AutoBandwidth.min_bandwidth))
            .help("The least that is reserved"),
        optional("multipliers", field!(AutoBandwidth.multipliers), multipliers())
            .help("Overrides the intervals that MPLS sets"),
        optional("overflow-limit", field!(AutoBandwidth.overflow_limit), sample_limit())
            .help("Adjusts early after a run of samples above the reservation"),
        optional("underflow-limit", field!(AutoBandwidth.underflow_limit), sample_limit())
            .help("Adjusts early after a run of samples below the reservation"),
        flag("monitor-bandwidth", field!(AutoBandwidth.monitor_bandwidth))
            .help("Only measures, and adjusts nothing"),
    ])
    .rule(|auto, report| {
        if auto.min_bandwidth > auto.max_bandwidth {
            report.error("min-bandwidth", "`min-bandwidth` is above `max-bandwidth`");
        }
    })
    .ignoring("apply-groups apply-groups-exclude fc")
    .ignoring_blocks("use-last-adj-bw")
}

fn threshold() -> Commands<Threshold> {
    commands([
        setting("percent", percent(), field!(Threshold.percent))
            .positional()
            .required()
            .help("As a part of the reservation"),
        setting("bw", mbps(), field!(Threshold.bandwidth)).inline().help("And as a rate"),
    ])
}

fn sample_limit() -> Commands<SampleLimit> {
    commands([
        setting("number", number(1..=10), field!(SampleLimit.samples))
            .positional()
            .required()
            .help("How many in a row"),
        setting("threshold", percent(), field!(SampleLimit.threshold.percent))
            .inline()
            .required()
            .help("How far each is from the reservation, as a part of it"),
        setting("bw", mbps(), field!(SampleLimit.threshold.bandwidth))
            .inline()
            .help("And as a rate"),
    ])
}

pub(super) fn multipliers() -> Commands<Multipliers> {
    commands([
        setting("sample-multiplier", number(1..=511), field!(Multipliers.sample))
            .inline()
            .always()
            .help("The time between samples, in units of five minutes"),
        setting("adjust-multiplier", number(1..=16_383), field!(Multipliers.adjust))
            .inline()
            .always()
            .help("The time between regular adjustments, in units of five minutes"),
    ])
    .rule(|multipliers, report| {
        if multipliers.sample > multipliers.adjust {
            report.error("sample-multiplier", "`sample-multiplier` is above `adjust-multiplier`");
        }
    })
}
