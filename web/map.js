// The map: its canvas, its buttons and its tooltip.

/** @import { Link, Path, Router } from "./api.js" */
/** @import { Point } from "./camera.js" */
/** @import { Site, Span } from "./scene.js" */
import { Camera, steer } from "./camera.js";
import { element, find, update } from "./dom.js";
import { Painter } from "./paint.js";
import { Scene, carried } from "./scene.js";
import { bandwidth, count, dotted } from "./words.js";

const ZOOM_STEP = 1.5;

export class NetworkMap {
  scene = new Scene([], []);
  #canvas = find("canvas", HTMLCanvasElement);
  #tip = find("tip", HTMLElement);
  #camera = new Camera();
  /** @type {Path[]} */
  #paths = [];
  /** @type {?number} */
  #headEnd = null;
  /** @type {?Point} */
  #pointer = null;
  /** @type {number | undefined} */
  #markedLink;
  #frame = 0;

  /** @param {(link: Link) => void} onLinkClick */
  constructor(onLinkClick) {
    const hovered = (/** @type {?Point} */ pixel) => {
      this.#pointer = pixel;
      this.#explain();
    };
    const moved = () => {
      hovered(null);
      this.#redraw();
    };
    const clicked = (/** @type {Point} */ pixel) => {
      const thing = this.scene.at(pixel, this.#camera);
      if (thing && "links" in thing) onLinkClick(thing.links[0]);
    };
    steer(this.#canvas, this.#camera, { moved, hovered, clicked });
    const buttons = {
      "zoom-in": () => this.#camera.zoom(ZOOM_STEP),
      "zoom-out": () => this.#camera.zoom(1 / ZOOM_STEP),
      "fit-all": () => this.#fitAll(),
      "fit-lsp": () => this.#camera.fit(this.scene.sitesOn(this.#paths.flatMap((it) => it.links))),
    };
    for (const [id, act] of Object.entries(buttons)) {
      find(id, HTMLButtonElement).addEventListener("click", () => {
        act();
        moved();
      });
    }
    new ResizeObserver(() => this.#redraw()).observe(this.#canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#redraw());
  }

  /**
   * @param {Router[]} routers
   * @param {Link[]} links
   * @param {?number} headEnd
   */
  showNetwork(routers, links, headEnd) {
    const known = this.scene.sites.size;
    [this.scene, this.#headEnd] = [new Scene(routers, links), headEnd];
    if (routers.length !== known) this.#fitAll();
    find("no-topology", HTMLElement).hidden = routers.length > 0;
    this.#explain();
    this.#redraw();
  }

  /** @param {Path[]} paths */
  showPaths(paths) {
    const drawn = (/** @type {Path[]} */ all) => all.map((it) => [it.state, it.links]).join(";");
    if (drawn(paths) !== drawn(this.#paths)) this.#redraw();
    this.#paths = paths;
  }

  /** @param {number | undefined} link */
  mark(link) {
    this.#markedLink = link;
    this.#redraw();
  }

  #fitAll() {
    this.#camera.fit([...this.scene.sites.values()]);
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => {
      const [canvas, camera, scene] = [this.#canvas, this.#camera, this.scene];
      camera.resize(canvas.clientWidth, canvas.clientHeight);
      canvas.width = Math.round(camera.width * devicePixelRatio);
      canvas.height = Math.round(camera.height * devicePixelRatio);
      const pen = canvas.getContext("2d");
      const headEnd = scene.sites.get(this.#headEnd ?? -1);
      const marked = scene.spanOf.get(this.#markedLink ?? -1);
      if (pen) new Painter(pen, { scene, camera, paths: this.#paths, headEnd, marked }).paint();
    });
  }

  /** Says what is under the pointer. */
  #explain() {
    const [tip, pixel] = [this.#tip, this.#pointer];
    const thing = pixel && this.scene.at(pixel, this.#camera);
    tip.hidden = !thing;
    this.#canvas.classList.toggle("pointing", Boolean(thing && "links" in thing));
    if (!thing) return;
    update(tip, "links" in thing ? describeSpan(thing) : describeSite(thing));
    /** @type {(at: number, size: number, room: number) => string} */
    const beside = (at, size, room) =>
      `${Math.max(at + 14 + size < room ? at + 14 : at - 14 - size, 0)}px`;
    tip.style.left = beside(pixel.x, tip.offsetWidth, this.#camera.width);
    tip.style.top = beside(pixel.y, tip.offsetHeight, this.#camera.height);
  }
}

/** @param {Site} site */
function describeSite({ router }) {
  const sid = router.node_sid !== null && `node SID ${router.node_sid}`;
  return [element("b", router.name), element("p.quiet", dotted(router.router_id, sid))];
}

/** @param {Span} span */
function describeSpan(span) {
  return span.links.flatMap((link) => {
    const load = `${bandwidth(carried(link))} of ${bandwidth(link.capacity_bps)}`;
    const metrics = `IGP ${link.igp_metric}, TE ${link.te_metric}`;
    const trouble = link.state === "down" ? " down" : link.graceful_shutdown && " draining";
    return [
      element("p", element("b", `${link.from_name} → ${link.to_name}`), element("b.bad", trouble)),
      element("p.quiet", dotted(load, count(link.paths, "path"), metrics)),
    ];
  });
}
