// Draws one frame of the map.

/** @import { Path } from "./api.js" */
/** @import { Camera, Point } from "./camera.js" */
/** @import { Scene, Site, Span } from "./scene.js" */
import { course, distance } from "./scene.js";

/**
 * @typedef {object} Picture
 * @property {Scene} scene
 * @property {Camera} camera
 * @property {Path[]} paths Of the chosen LSP.
 * @property {Site | undefined} headEnd
 * @property {Span | undefined} marked
 *
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 */

/** Above so many spans, quiet links are faint and sites small. */
const CROWD = 300;
/** The square pixels of map that it takes to earn one more label. */
const ROOM_PER_LABEL = 9000;
const LINE_HEIGHT = 14;

export class Painter {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Picture} picture
   */
  constructor(pen, picture) {
    this.pen = pen;
    this.picture = picture;
    this.style = getComputedStyle(pen.canvas);
    this.crowded = picture.scene.spans.length > CROWD;
    this.onPath = new Set(picture.scene.sitesOn(picture.paths.flatMap((path) => path.links)));
  }

  paint() {
    const { scene, camera, paths, marked } = this.picture;
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, camera.width, camera.height);
    this.pen.lineJoin = "round";

    this.#spans(marked ? [marked] : [], "quiet", 12, 0.25);
    const working = scene.spans.filter((span) => !span.failed);
    /** @type {(least: number, below: number) => Span[]} */
    const loaded = (least, below) => working.filter(({ load }) => load >= least && load < below);
    const [weight, opacity] = this.crowded ? [0.5, 0.3] : [1, 1];
    this.#spans(loaded(0, Number.MIN_VALUE), "idle", 1.5 * weight, opacity);
    this.#spans(loaded(Number.MIN_VALUE, 0.5), "light", 2 * weight, opacity);
    this.#spans(loaded(0.5, 0.8), "heavy", 3, 1);
    this.#spans(working.filter((span) => span.load >= 0.8), "full", 4, 1);
    scene.spans.filter((span) => span.failed).forEach((span) => this.#failure(span));
    paths.filter((path) => path.state !== "active").forEach((path) => this.#path(path));
    paths.filter((path) => path.state === "active").forEach((path) => this.#path(path));

    const sites = [...scene.sites.values()].filter((site) => this.#isInView(site));
    sites.sort((a, b) => a.neighbours.length - b.neighbours.length);
    sites.sort((a, b) => this.#rank(a) - this.#rank(b));
    sites.forEach((site) => this.#site(site));
    this.#labels(sites.reverse());
  }

  /** @param {string} name A colour of style.css. */
  #colour(name) {
    return this.style.getPropertyValue(`--${name}`);
  }

  /** @type {(colour: string, width: number, dash?: number[]) => void} */
  #ink(colour, width, dash = []) {
    this.pen.strokeStyle = this.pen.fillStyle = this.#colour(colour);
    this.pen.lineWidth = width;
    this.pen.setLineDash(dash);
  }

  /** @param {Point[]} points A course. */
  #line([start, middle, end]) {
    const control = (/** @type {"x" | "y"} */ it) => 2 * middle[it] - (start[it] + end[it]) / 2;
    this.pen.beginPath();
    this.pen.moveTo(start.x, start.y);
    this.pen.quadraticCurveTo(control("x"), control("y"), end.x, end.y);
    this.pen.stroke();
  }

  /** @type {(spans: Span[], colour: string, width: number, opacity: number) => void} */
  #spans(spans, colour, width, opacity) {
    this.#ink(colour, width);
    this.pen.globalAlpha = opacity;
    for (const { from, to, bow } of spans) this.#line(course(from, to, bow, this.picture.camera));
    this.pen.globalAlpha = 1;
  }

  /** @param {Span} span */
  #failure({ from, to, bow }) {
    const points = course(from, to, bow, this.picture.camera);
    this.#ink("failed", 2, [2, 4]);
    this.#line(points);
    const { x, y } = points[1];
    this.#ink("failed", 2.5);
    this.pen.stroke(new Path2D(`M${x - 5} ${y - 5}l10 10m0 -10l-10 10`));
  }

  /**
   * A path runs beside its links, so that their load still shows.
   * @param {Path} path
   */
  #path(path) {
    const active = path.state === "active";
    for (const id of path.links) {
      const span = this.picture.scene.spanOf.get(id);
      if (!span) continue;
      const forward = span.links[0].id === id;
      const [from, to] = forward ? [span.from, span.to] : [span.to, span.from];
      const bow = forward ? span.bow : -span.bow;
      const points = course(from, to, bow, this.picture.camera, active ? -4.5 : 4.5);
      if (active) this.#ink("active", 4);
      else this.#ink("standby", 3, [8, 5]);
      this.#line(points);
      this.#arrow(points);
    }
  }

  /** @param {Point[]} points A course. */
  #arrow([start, middle, end]) {
    if (distance(start, end) < 40) return;
    this.pen.save();
    this.pen.translate(middle.x, middle.y);
    this.pen.rotate(Math.atan2(end.y - start.y, end.x - start.x));
    this.pen.fill(new Path2D("M8 0L-5 -6.5v13z"));
    this.pen.restore();
  }

  /** @param {Site} site */
  #isInView(site) {
    const { camera } = this.picture;
    const { x, y } = camera.toScreen(site);
    return x >= 0 && y >= 0 && x <= camera.width && y <= camera.height;
  }

  /** @param {Site} site */
  #rank(site) {
    return site === this.picture.headEnd ? 2 : Number(this.onPath.has(site));
  }

  /** @param {Site} site */
  #radius(site) {
    return this.#rank(site) > 0 ? 7.5 : this.crowded ? 2.5 : 5.5;
  }

  /** @param {Site} site */
  #site(site) {
    const { x, y } = this.picture.camera.toScreen(site);
    const rank = this.#rank(site);
    this.#ink(rank > 0 ? "text" : "quiet", rank > 0 ? 2 : this.crowded ? 1 : 1.5);
    if (site !== this.picture.headEnd) this.pen.fillStyle = this.#colour("panel");
    this.pen.beginPath();
    this.pen.arc(x, y, this.#radius(site), 0, 2 * Math.PI);
    this.pen.fill();
    this.pen.stroke();
  }

  /**
   * Names as many sites as fit without overlap.
   * @param {Site[]} sites The most important first.
   */
  #labels(sites) {
    const { pen, picture: { camera } } = this;
    const taken = sites.filter((site) => this.#rank(site) > 0).map((site) => {
      const { x, y } = camera.toScreen(site);
      return { x: x - 3, y: y - 3, width: 6, height: 6 };
    });
    const isFree = (/** @type {Box} */ box) =>
      box.x >= 0 && box.x + box.width <= camera.width && !taken.some((it) => overlap(it, box));
    pen.textBaseline = "middle";
    for (const site of sites) {
      const [name, important] = [site.router.name, this.#rank(site) > 0];
      if (!important && taken.length * ROOM_PER_LABEL > camera.width * camera.height) break;
      pen.font = `${important ? "600 13px" : "12px"} ${this.style.fontFamily}`;
      const places = this.#places(site, pen.measureText(name).width);
      const box = (important || !this.crowded ? places : places.slice(0, 1)).find(isFree);
      if (!box) continue;
      taken.push(box);
      this.#ink("ground", 4);
      pen.strokeText(name, box.x, box.y + LINE_HEIGHT / 2);
      this.#ink(important ? "text" : "quiet", 0);
      pen.fillText(name, box.x, box.y + LINE_HEIGHT / 2);
    }
  }

  /**
   * Where a site's label could go. Places that are farthest from its links come first.
   * @param {Site} site
   * @param {number} width
   * @returns {Box[]}
   */
  #places(site, width) {
    const { x, y } = this.picture.camera.toScreen(site);
    const bearings = site.neighbours.map((other) => Math.atan2(other.y - site.y, other.x - site.x));
    const crowding = (/** @type {number} */ angle) =>
      bearings.reduce((most, bearing) => Math.max(most, Math.cos(bearing - angle)), -1);
    const angles = [0, 4, 6, 2, 7, 1, 5, 3].map((eighth) => (eighth * Math.PI) / 4);
    const gap = this.#radius(site) + 5;
    return angles.sort((a, b) => crowding(a) - crowding(b)).map((angle) => {
      const [right, down] = [Math.cos(angle), Math.sin(angle)];
      return {
        x: x + right * gap + ((Math.round(right) - 1) * width) / 2,
        y: y + down * gap + ((Math.round(down) - 1) * LINE_HEIGHT) / 2,
        width,
        height: LINE_HEIGHT,
      };
    });
  }
}

/** @type {(a: Box, b: Box) => boolean} */
const overlap = (a, b) =>
  a.x < b.x + b.width + 6 && b.x < a.x + a.width + 6 && a.y < b.y + b.height && b.y < a.y + a.height;
