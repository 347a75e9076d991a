// The network as the map sees it: sites on a plane, and the spans between them.

/** @import { Link, Router } from "./api.js" */
/** @import { Camera, Point } from "./camera.js" */
import { extent } from "./camera.js";

/**
 * @typedef {Point & {router: Router, neighbours: Point[]}} Site
 *
 * @typedef {object} Span Both directions of a link.
 * @property {Link[]} links The first goes from `from` to `to`.
 * @property {Site} from
 * @property {Site} to
 * @property {number} bow Pixels to the right of the straight line, to part parallel links.
 * @property {number} load Of the fuller direction, where 1 is its capacity.
 * @property {boolean} failed
 */

const BOW = 14;
/** Pixels within which a pointer is on something. */
const REACH = 8;

export class Scene {
  /** @type {Map<number, Site>} By node ID. */
  sites = new Map();
  /** @type {Span[]} */
  spans = [];
  /** @type {Map<number, Span>} By the ID of either direction. */
  spanOf = new Map();

  /**
   * @param {Router[]} routers
   * @param {Link[]} links
   */
  constructor(routers, links) {
    // Equirectangular, true to shape at the middle latitude.
    const { middle } = extent(routers.map((router) => router.latitude));
    const squeeze = Math.abs(middle) < 80 ? Math.cos((middle * Math.PI) / 180) : 1;
    for (const router of routers) {
      const [x, y] = [router.longitude * squeeze, -router.latitude];
      this.sites.set(router.id, { x, y, router, neighbours: [] });
    }
    /** @type {Map<string, number>} */
    const parallels = new Map();
    for (const link of links) {
      const span = this.spanOf.get(link.reverse ?? -1) ?? this.#addSpan(link, parallels);
      if (!span) continue;
      span.links.push(link);
      span.load = Math.max(span.load, carried(link) / link.capacity_bps || 0);
      span.failed ||= link.state === "down";
      this.spanOf.set(link.id, span);
    }
  }

  /**
   * Nodes and links are read apart, so a new link can lack an end until the next read.
   * @param {Link} link
   * @param {Map<string, number>} parallels How many spans each pair of sites has so far.
   */
  #addSpan(link, parallels) {
    const [from, to] = [this.sites.get(link.from), this.sites.get(link.to)];
    if (!from || !to) return null;
    const pair = [link.from, link.to].sort().join();
    const earlier = parallels.get(pair) ?? 0;
    parallels.set(pair, earlier + 1);
    const side = (earlier % 2 === 0) === link.from < link.to ? 1 : -1;
    const bow = side * Math.ceil(earlier / 2) * BOW;
    /** @type {Span} */
    const span = { links: [], from, to, bow, load: 0, failed: false };
    this.spans.push(span);
    from.neighbours.push(to);
    to.neighbours.push(from);
    return span;
  }

  /** @param {number[]} links */
  sitesOn(links) {
    const spans = links.flatMap((link) => this.spanOf.get(link) ?? []);
    return spans.flatMap((span) => [span.from, span.to]);
  }

  /**
   * The site under a pixel, or else the span.
   * @param {Point} pixel
   * @param {Camera} camera
   */
  at(pixel, camera) {
    const toSite = (/** @type {Site} */ site) => distance(pixel, camera.toScreen(site));
    const toSpan = (/** @type {Span} */ span) => {
      const [start, middle, end] = course(span.from, span.to, span.bow, camera);
      return Math.min(toSegment(pixel, start, middle), toSegment(pixel, middle, end));
    };
    return nearest(this.sites.values(), toSite) ?? nearest(this.spans, toSpan);
  }
}

/**
 * RSVP-TE paths book bandwidth, even on standby. SR-TE paths only use it.
 * @param {Link} link
 */
export const carried = (link) => Math.max(link.booked_bps, link.used_bps);

/**
 * The first, middle and last pixels of a line between two sites.
 * @param {Site} from
 * @param {Site} to
 * @param {number} bow Pixels by which the middle lies to the right.
 * @param {Camera} camera
 * @param {number} lane Pixels by which all of it does.
 */
export function course(from, to, bow, camera, lane = 0) {
  const [start, end] = [camera.toScreen(from), camera.toScreen(to)];
  const length = distance(start, end) || 1;
  const [x, y] = [end.x - start.x, end.y - start.y];
  /** @type {(along: number, aside: number) => Point} */
  const point = (along, aside) => ({
    x: start.x + x * along - (y / length) * aside,
    y: start.y + y * along + (x / length) * aside,
  });
  return [point(0, lane), point(0.5, lane + bow), point(1, lane)];
}

/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** @type {(point: Point, start: Point, end: Point) => number} */
function toSegment(point, start, end) {
  const [x, y] = [end.x - start.x, end.y - start.y];
  const along = ((point.x - start.x) * x + (point.y - start.y) * y) / (x * x + y * y) || 0;
  const within = Math.min(Math.max(along, 0), 1);
  return distance(point, { x: start.x + x * within, y: start.y + y * within });
}

/**
 * @template T
 * @param {Iterable<T>} things
 * @param {(thing: T) => number} measure
 */
function nearest(things, measure) {
  let [best, least] = [/** @type {?T} */ (null), REACH];
  for (const thing of things) {
    const far = measure(thing);
    if (far < least) [best, least] = [thing, far];
  }
  return best;
}
