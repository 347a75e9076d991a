// The chosen LSP: its paths, who holds them, and what happened to them.

/** @import { History, Lsp, Page, Path } from "./api.js" */
/** @import { Verdict } from "./words.js" */
import { get } from "./api.js";
import { element, find, terms, update } from "./dom.js";
import { bandwidth, controlName, dotted, duration, health } from "./words.js";

/** @typedef {{name: ?string, lsp?: Lsp, history?: ?History}} Detail */

/** @type {Record<string, string>} */
const COMPUTERS = { pce: "a PCE", "head-end": "the head-end", fallback: "the head-end, in fallback" };

/**
 * @param {?string} name
 * @returns {Promise<Detail>}
 */
export async function readDetail(name) {
  if (name === null) return { name };
  /** @type {Page<Lsp>} */
  const { items: [lsp] } = await get("lsps", { name });
  if (!lsp) return { name };
  // The LSP may have gone since, and no URL's path can hold the name "..".
  const history = await get(`lsps/${encodeURIComponent(name)}/history`).catch(() => null);
  return { name, lsp, history: /** @type {?History} */ (history) };
}

/** @param {Detail} detail */
export function showDetail({ name, lsp, history }) {
  const panel = find("detail", HTMLElement);
  if (!lsp) {
    const words = name === null ? "Choose an LSP to see its paths." : `There is no LSP "${name}".`;
    return update(panel, [element("p.empty", words)]);
  }
  const { word, tone } = health(lsp);
  update(panel, [
    element("div.title.row", element("h3", lsp.name), element(`b.end.${tone}`, word)),
    element("p.quiet", dotted(lsp.type.toUpperCase(), controlName(lsp.control), `to ${lsp.to}`)),
    ...lsp.paths.map((path, index) => card(lsp, path, history?.now[index])),
    history && element("h2", "History"),
    history && element("ol.history", ...history.history.map(entry).reverse()),
  ]);
}

/**
 * @param {Lsp} lsp
 * @param {Path} path
 * @returns {Verdict}
 */
function verdict(lsp, path) {
  if ([lsp.admin_state, path.admin_state].includes("down")) {
    return { word: "Shut down", tone: "quiet" };
  }
  if (path.on_bypass) return { word: "On bypass", tone: "warning" };
  if (path.state === "active") return { word: "Active", tone: "good" };
  if (path.state === "up") return { word: "Up", tone: "quiet" };
  if (path.role === "secondary" && !path.failure) return { word: "Not set up", tone: "quiet" };
  return { word: "Down", tone: "bad" };
}

/**
 * @param {Lsp} lsp
 * @param {Path} path
 * @param {string | undefined} sentence The service's account of the path.
 */
function card(lsp, path, sentence) {
  const { word, tone } = verdict(lsp, path);
  const key = path.state === "active" ? ".active" : path.links.length > 0 ? ".standby" : "";
  const why = tone === "bad" ? (sentence ?? path.failure) : path.failure;
  const facts = terms({
    "Delegated to": path.delegated_to ?? (lsp.control === "pce-controlled" && "no PCE"),
    "Computed by": path.computed_by && COMPUTERS[path.computed_by],
    Bandwidth: path.bandwidth_bps !== null && bandwidth(path.bandwidth_bps),
    Metric: path.metric?.toString(),
    Labels: path.labels.join(" "),
  });
  const title = [element(`i.key${key}`), element("b", path.name), element("span.quiet", path.role)];
  return element(
    "article.path",
    element("div.row", ...title, element(`span.end.${tone}`, word)),
    element("p.route", path.nodes.join(" › ")),
    why && element(tone === "bad" ? "p.bad" : "p.warning", why),
    element("dl", ...facts),
  );
}

/** @param {History["history"][number]} happening */
function entry({ seconds_ago, path, times, text }) {
  const words = [element("b", path), ` ${text}`, times > 1 && ` (${times} times)`];
  return element("li", element("time", `${duration(seconds_ago)} ago`), element("span", ...words));
}
