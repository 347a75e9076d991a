// The PCEP sessions, in both roles.

/** @import { Page, Session } from "./api.js" */
/** @import { Verdict } from "./words.js" */
import { element, find, update } from "./dom.js";
import { count, dotted, duration, number } from "./words.js";

/** @param {Page<Session>} page */
export function showSessions({ total, items }) {
  const unlisted = total - items.length;
  update(find("sessions", HTMLElement), [
    ...items.map(row),
    total === 0 && element("li.quiet", "There are no PCEP peers."),
    unlisted > 0 && element("li.quiet", `and ${number(unlisted)} more`),
  ]);
}

/**
 * @param {Session} peer
 * @returns {Verdict}
 */
function verdict(peer) {
  if (peer.admin_state === "down") return { word: "Shut down", tone: "quiet" };
  if (!peer.session) return { word: "Down", tone: "bad" };
  if (peer.overloaded) return { word: "Overloaded", tone: "warning" };
  if (peer.sync_state !== "done") return { word: "Synchronising", tone: "warning" };
  return { word: peer.active ? "Active" : "Up", tone: "good" };
}

/** @param {Session} peer */
function row(peer) {
  const { word, tone } = verdict(peer);
  const redelegation = peer.redelegation_in_seconds ?? null;
  const facts = dotted(
    peer.session ? `up ${duration(peer.session.up_seconds)}` : peer.last_error,
    `${count(peer.delegated_paths ?? peer.paths?.delegated ?? 0, "path")} delegated`,
    redelegation !== null && `redelegation in ${duration(redelegation)}`,
  );
  const title = element(
    "span.row",
    element(`i.dot.${tone}`),
    element("b", `${peer.role === "pcc" ? "PCE" : "Head-end"} ${peer.address}`),
    peer.router && element("span.quiet", `at ${peer.router}`),
    element(`span.end.${tone === "good" && !peer.active ? "quiet" : tone}`, word),
  );
  return element("li", title, element("small", facts));
}
