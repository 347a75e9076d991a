// Building and updating elements. Strings only ever become text nodes.

/** @typedef {Node | string | false | null | undefined} Child Falsy ones are left out. */

/**
 * @param {string} selector A tag and its classes, as in `span.row.quiet`.
 * @param {...Child} children
 */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length > 0) made.className = classes.join(" ");
  for (const child of children) if (child) made.append(child);
  return made;
}

/**
 * Gives `parent` these children, but keeps the nodes that it can, and with them the focus, the
 * selection and a click that has begun.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function update(parent, children) {
  patch(parent, element("div", ...children));
}

/**
 * @param {Element} present
 * @param {Element} wanted
 */
function patch(present, wanted) {
  const [before, after] = [[...present.childNodes], [...wanted.childNodes]];
  before.slice(after.length).forEach((node) => node.remove());
  after.forEach((node, index) => {
    const old = before[index];
    if (!old) present.append(node);
    else if (old.isEqualNode(node)) return;
    else if (old instanceof Element && node instanceof Element && old.tagName === node.tagName) {
      for (const name of old.getAttributeNames()) old.removeAttribute(name);
      for (const { name, value } of node.attributes) old.setAttribute(name, value);
      patch(old, node);
    } else old.replaceWith(node);
  });
}

/**
 * An element of index.html.
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no ${kind.name} called ${id}`);
}

/**
 * The terms and values of a `dl`, without the terms that have no value.
 * @param {Record<string, Child>} values
 */
export function terms(values) {
  return Object.entries(values).flatMap(([term, value]) =>
    value ? [element("dt", term), element("dd", value)] : [],
  );
}
