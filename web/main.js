// Joins the panels to the service. The URL's fragment holds the chosen LSP.

/** @import { Link, Lsp, Page, Router, Session, Status } from "./api.js" */
import { Refusal, get, getAll } from "./api.js";
import { readDetail, showDetail } from "./detail.js";
import { element, find, update } from "./dom.js";
import { EventList } from "./events.js";
import { LspList } from "./list.js";
import { NetworkMap } from "./map.js";
import { poll } from "./poll.js";
import { showSessions } from "./sessions.js";
import { dotted, number } from "./words.js";

const MOST_SESSIONS = 100;

/** @type {Map<string, unknown>} The reads whose last try failed, each with its error. */
const failures = new Map();
/** The service's age at the last read, or Infinity if that read failed. */
let upSeconds = Infinity;

const events = new EventList();
const map = new NetworkMap((link) => list.keepTo(link.id === list.link?.id ? undefined : link));
const list = new LspList({
  changed() {
    map.mark(list.link?.id);
    refreshList();
  },
  chose(name) {
    location.hash = new URLSearchParams({ lsp: name }).toString();
  },
});

/** @type {?string} Stands in until the user chooses. */
let firstLsp = null;
const chosen = () => new URLSearchParams(location.hash.slice(1)).get("lsp") || firstLsp;

const refreshDetail = poll(
  () => readDetail(chosen()),
  (detail) => {
    showDetail(detail);
    map.showPaths(detail.lsp?.paths ?? []);
  },
  reportOn("detail"),
);
const refreshList = poll(
  () => list.read(),
  (page) => {
    if (firstLsp === null && page.items.length > 0) {
      firstLsp = page.items[0].name;
      refreshDetail();
    }
    list.show(page, chosen());
  },
  reportOn("list"),
);
poll(readNetwork, showNetwork, reportOn("network"));
poll(readActivity, showActivity, reportOn("activity"));
addEventListener("hashchange", () => {
  refreshDetail();
  refreshList();
});

/** All that grows with the network, and so may be read less often. */
async function readNetwork() {
  /** @type {[Status, Router[], Link[], Page<Lsp>]} */
  const [status, routers, links, up] = await Promise.all([
    get("status"),
    getAll("topology/nodes"),
    getAll("topology/links"),
    get("lsps", { state: "up", limit: 0 }),
  ]);
  return { status, routers, links, up: up.total };
}

/** @param {Awaited<ReturnType<typeof readNetwork>>} network */
function showNetwork({ status, routers, links, up }) {
  map.showNetwork(routers, links, status.node);
  const name = map.scene.sites.get(status.node ?? -1)?.router.name;
  const router = [name, status.system_address].filter(Boolean).join(" ");
  document.title = dotted(router, "pcepd");
  update(find("identity", HTMLElement), [
    dotted(router, `${status.dataplane} data plane`, `version ${status.version}`),
  ]);
  const { spans } = map.scene;
  update(find("summary", HTMLElement), [
    status.pcc.peers.length > 0 &&
      figure("Active PCE", status.pcc.active_pce ?? "none", status.pcc.active_pce !== null),
    share("LSPs up", up, status.lsps),
    share("Links up", spans.filter((span) => !span.failed).length, spans.length),
  ]);
}

/** @type {(label: string, value: string, well: boolean) => HTMLElement} */
function figure(label, value, well) {
  return element("div", element("dt", label), element(well ? "dd" : "dd.bad", value));
}

/** @type {(label: string, part: number, whole: number) => HTMLElement} */
function share(label, part, whole) {
  return figure(label, `${number(part)} of ${number(whole)}`, part >= whole);
}

async function readActivity() {
  /** @type {[Status, Page<Session>]} */
  const [status, sessions] = await Promise.all([
    get("status"),
    get("sessions", { limit: MOST_SESSIONS }),
  ]);
  return { status, sessions, news: await events.read(status.up_seconds < upSeconds) };
}

/** @param {Awaited<ReturnType<typeof readActivity>>} activity */
function showActivity({ status, sessions, news }) {
  upSeconds = status.up_seconds;
  showSessions(sessions);
  events.show(news);
}

/**
 * Keeps a warning up for as long as any read fails.
 * @param {string} read
 */
function reportOn(read) {
  return (/** @type {unknown} */ error) => {
    if (error) {
      failures.set(read, error);
      upSeconds = Infinity;
    } else failures.delete(read);
    const [first] = failures.values();
    const what = first instanceof Refusal ? `cannot answer: ${first.message}` : "cannot be reached";
    const sign = find("trouble", HTMLElement);
    sign.hidden = failures.size === 0;
    update(sign, [!sign.hidden && `pcepd ${what}. This is its last known state. Trying again…`]);
  };
}
