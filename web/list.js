// The LSP list: its filters and its pages.

/** @import { Link, Lsp, Page } from "./api.js" */
import { get } from "./api.js";
import { element, find, update } from "./dom.js";
import { controlName, dotted, health, number } from "./words.js";

const PAGE_SIZE = 50;

export class LspList {
  #rows = find("lsps", HTMLElement);
  #search = find("search", HTMLInputElement);
  #state = find("state", HTMLSelectElement);
  #over = find("over", HTMLButtonElement);
  #previous = find("previous", HTMLButtonElement);
  #next = find("next", HTMLButtonElement);
  #offset = 0;
  #on;
  /** @type {Link | undefined} Only the LSPs that cross it are listed. */
  link;

  /** @param {{changed(): void, chose(name: string): void}} on */
  constructor(on) {
    this.#on = on;
    this.#search.addEventListener("input", () => this.#turnTo(0));
    this.#state.addEventListener("change", () => this.#turnTo(0));
    this.#over.addEventListener("click", () => this.keepTo(undefined));
    this.#previous.addEventListener("click", () => this.#turnTo(this.#offset - PAGE_SIZE));
    this.#next.addEventListener("click", () => this.#turnTo(this.#offset + PAGE_SIZE));
    this.#rows.addEventListener("click", ({ target }) => {
      const row = target instanceof Element && target.closest("button");
      if (row) on.chose(row.value);
    });
  }

  /** @param {Link | undefined} link */
  keepTo(link) {
    this.link = link;
    this.#over.hidden = !link;
    const words = link && `Over ${link.from_name} – ${link.to_name}`;
    update(this.#over, [element("span.row", words, element("span.end", "×"))]);
    this.#turnTo(0);
  }

  /** @returns {Promise<Page<Lsp>>} */
  read() {
    const filter = { search: this.#search.value, state: this.#state.value, link: this.link?.id };
    return get("lsps", { ...filter, offset: this.#offset, limit: PAGE_SIZE });
  }

  /**
   * @param {Page<Lsp>} page
   * @param {?string} chosen
   */
  show({ total, offset, items }, chosen) {
    if (offset > 0 && items.length === 0) return this.#turnTo(0);
    const end = offset + items.length;
    const filtered = this.#search.value || this.#state.value || this.link;
    const nothing = element("p.empty", filtered ? "No LSP matches." : "This router has no LSPs.");
    update(this.#rows, total > 0 ? items.map((lsp) => rowOf(lsp, chosen)) : [nothing]);
    const range = total > 0 && `${number(offset + 1)}–${number(end)} of ${number(total)}`;
    update(find("range", HTMLElement), [range]);
    this.#previous.disabled = offset === 0;
    this.#next.disabled = end >= total;
  }

  /** @param {number} offset */
  #turnTo(offset) {
    this.#offset = Math.max(offset, 0);
    this.#rows.scrollTop = 0;
    this.#on.changed();
  }
}

/**
 * @param {Lsp} lsp
 * @param {?string} chosen
 */
function rowOf(lsp, chosen) {
  const { word, tone } = health(lsp);
  const state = element(`span.end.${tone === "good" ? "quiet" : tone}`, word);
  const end = lsp.paths.find((path) => path.nodes.length > 0)?.nodes.at(-1) ?? lsp.to;
  const row = element(
    "button",
    element("span.row", element(`i.dot.${tone}`), element("b", lsp.name), state),
    element("small", dotted(lsp.type.toUpperCase(), controlName(lsp.control), end)),
  );
  row.setAttribute("value", lsp.name);
  row.setAttribute("aria-current", String(lsp.name === chosen));
  return row;
}
