// Which part of the map is in view, and the gestures that change it.

/** @typedef {{x: number, y: number}} Point */

/** Pixels left around what is fitted, for its labels. */
const MARGIN = 64;
/** Pixels that a pointer may slip during a click. */
const SLIP = 4;
/** The least and the most pixels to a degree. */
const SCALES = [0.01, 1e5];

export class Camera {
  centre = { x: 0, y: 0 };
  scale = 1;
  width = 0;
  height = 0;
  /** @type {Point[] | null} What stays in view at any size, until the user moves the map. */
  #framed = null;

  /** @param {Point} point */
  toScreen({ x, y }) {
    return {
      x: (x - this.centre.x) * this.scale + this.width / 2,
      y: (y - this.centre.y) * this.scale + this.height / 2,
    };
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    [this.width, this.height] = [width, height];
    if (this.#framed) this.fit(this.#framed);
  }

  /** @param {Point[]} points */
  fit(points) {
    if (points.length === 0) return;
    const [across, down] = [extent(points.map((it) => it.x)), extent(points.map((it) => it.y))];
    const room = (/** @type {number} */ side) => Math.max(side - 2 * MARGIN, side / 2);
    this.centre = { x: across.middle, y: down.middle };
    this.scale = bounded(Math.min(room(this.width) / across.size, room(this.height) / down.size));
    this.#framed = points;
  }

  /**
   * @param {number} right Pixels.
   * @param {number} down
   */
  pan(right, down) {
    this.centre = { x: this.centre.x - right / this.scale, y: this.centre.y - down / this.scale };
    this.#framed = null;
  }

  /**
   * @param {number} factor
   * @param {Point} still The pixel that stays where it is.
   */
  zoom(factor, still = { x: this.width / 2, y: this.height / 2 }) {
    const [right, down] = [still.x - this.width / 2, still.y - this.height / 2];
    this.pan(-right, -down);
    this.scale = bounded(this.scale * factor);
    this.pan(right, down);
  }
}

/** @param {number} scale */
const bounded = (scale) => Math.min(Math.max(scale, SCALES[0]), SCALES[1]);

/** @param {number[]} values */
export function extent(values) {
  const least = values.reduce((a, b) => Math.min(a, b), Infinity);
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  return { middle: (least + most) / 2, size: most - least };
}

/**
 * Lets a drag pan the camera, and the wheel zoom it.
 * @param {HTMLElement} surface
 * @param {Camera} camera
 * @param {{moved(): void, hovered(at: ?Point): void, clicked(at: Point): void}} on
 */
export function steer(surface, camera, on) {
  const place = (/** @type {MouseEvent} */ event) => ({ x: event.offsetX, y: event.offsetY });
  /** @type {?{at: Point, dragging: boolean}} */
  let press = null;
  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    press = { at: place(event), dragging: false };
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    if (!press) return on.hovered(place(event));
    const [right, down] = [event.offsetX - press.at.x, event.offsetY - press.at.y];
    if (!press.dragging && Math.hypot(right, down) < SLIP) return;
    press = { at: place(event), dragging: true };
    camera.pan(right, down);
    on.moved();
  });
  surface.addEventListener("pointerup", () => press?.dragging === false && on.clicked(press.at));
  surface.addEventListener("lostpointercapture", () => (press = null));
  surface.addEventListener("pointerleave", () => on.hovered(null));
  const wheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    camera.zoom(Math.exp(-pixels / 500), place(event));
    on.moved();
  };
  surface.addEventListener("wheel", wheel, { passive: false });
}
