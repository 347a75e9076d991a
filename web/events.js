// The live list of log lines, newest first.

/** @import { LogLine } from "./api.js" */
import { getAll } from "./api.js";
import { element, find } from "./dom.js";

const KEPT = 200;

/** @type {Record<string, string>} */
const TONES = { warn: ".warning", error: ".bad" };

export class EventList {
  #list = find("events", HTMLElement);
  /** The ID of the last line shown. */
  #last = 0;

  /** @param {boolean} afresh The service may have restarted, and with it the IDs. */
  async read(afresh) {
    /** @type {LogLine[]} */
    const lines = await getAll("events", { after: afresh ? 0 : this.#last });
    return { afresh, lines };
  }

  /** @param {{afresh: boolean, lines: LogLine[]}} news */
  show({ afresh, lines }) {
    if (afresh) {
      this.#list.replaceChildren();
      this.#last = 0;
    }
    this.#last = lines.at(-1)?.id ?? this.#last;
    this.#list.prepend(...lines.slice(-KEPT).map(row).reverse());
    [...this.#list.children].slice(KEPT).forEach((old) => old.remove());
  }
}

/** @param {LogLine} line */
function row({ time, level, router, message }) {
  const clock = element("time", new Date(time).toLocaleTimeString("en-GB"));
  clock.title = time;
  const words = element(`span${TONES[level] ?? ""}`, router && element("b", `${router} `), message);
  return element("li", clock, words);
}
