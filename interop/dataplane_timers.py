"""The checks of the Linux data plane that wait minutes for a timer, and so run beside the rest."""

from routers import BOTTOM, BY_RSVP_TE, BY_SR_TE, RSVP_TE, SR_TE, Network, Stream, lsp, router
from support import Lab, eventually, expect, main, stop, wait_for

GRACE = 120
SAMPLE_INTERVAL = 300


def a_restart_loses_no_ping_and_traffic_feeds_auto_bandwidth(lab: Lab) -> None:
    """One check, since the grace period passes while the first sample is taken."""
    network = Network(lab, SR_TE + lsp("sr-gone", to="192.168.48.223"))
    network.await_path("sr", BOTTOM)
    network.await_path("sr-gone", BOTTOM[:-1])
    reno = network.head_end.host
    stream = Stream(reno, BY_SR_TE)

    stop(network.head_end.process)
    stream.flows()
    adjusted = router(
        "mpls lsp rsvp auto-bandwidth multipliers sample-multiplier 1 adjust-multiplier 1"
    )
    network.start_head_end(SR_TE + RSVP_TE + adjusted)
    for name in "sr", "rsvp":
        network.await_path(name, BOTTOM)
    stream.expect_no_loss()

    def has_stale_route() -> bool:
        return "encap mpls" in reno.ip("route show 192.168.48.223/32")

    expect(has_stale_route(), True, "the route of the LSP that is gone, within the grace period")
    eventually(lambda: expect(has_stale_route(), False, "the stale route"), GRACE + 60, pause=2)
    stream.expect_no_loss()
    # Its raw socket would get the answers to a flood too.
    stop(stream.process)

    # With a label and an Ethernet header, these are 3,000,000 bytes: 80 kbit/s over five minutes.
    reno.run("ping", "-n", "-q", "-f", "-c", "3000", "-s", "954", BY_RSVP_TE)
    counted = reno.run("tc", "-s", "filter", "show", "dev", "to-R199", "egress")
    expect("Sent 3000000 bytes" in counted, True, counted)

    def sample() -> int:
        (shown,) = network.head_end.show("router mpls lsp rsvp detail")["lsps"]
        expect(shown["paths"][0]["bandwidth_bps"], 0, "the bandwidth, to the nearest Mbit/s")
        return int(shown["sampled_traffic_bps"])

    expect(round(eventually(sample, SAMPLE_INTERVAL + 60, pause=2), -4), 80_000, "bit/s")
    network.ping(BY_RSVP_TE)
    network.head_end.cli("/configure router mpls lsp rsvp shutdown")
    wait_for(lambda: reno.run("tc", "filter", "show", "dev", "to-R199", "egress"), "", "filters")


if __name__ == "__main__":
    main([a_restart_loses_no_ping_and_traffic_feeds_auto_bandwidth])
