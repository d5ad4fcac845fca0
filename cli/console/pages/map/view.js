// The part of the world that is shown: its land, its grid, and how the user moves it.

import { amend, currentPage, settings } from "../address.js";
import { html } from "../dom.js";
import { roundStep } from "../format.js";
import { EARTH_METRES, near, project, unproject } from "./globe.js";
import { land } from "./land.js";

/** @import { Place } from "./globe.js" */
/** @import { Ring } from "./land.js" */

/**
 * @typedef {object} Handlers
 * @property {(context: CanvasRenderingContext2D) => void} draw Draws what stands on the ground.
 * @property {(x: number, y: number) => void} click
 * @property {(x: number, y: number) => ((place: Place) => void) | undefined} grab Returns what a drag from here moves, if not the map.
 * @property {() => unknown} pan The user has moved the map.
 */

/** The world's width in pixels, at the closest. */
const MOST_SCALE = 2 ** 24;
const ONE_PLACE_SCALE = 2 ** 17;
const DRAG_PIXELS = 4;
/** A symbol this far beyond the edge still shows. */
const EDGE_PIXELS = 12;
/** The address is changed once the map has rested for this long. */
const RESTING_MS = 300;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

export class View {
  ground = html("canvas");
  overlay = html("canvas", { tabindex: 0, role: "img", "aria-label": "Map" });
  ruler = html("span", { class: "ruler" });
  element = html("div", { class: "map" }, this.ground, this.overlay, this.ruler);
  centre = { x: 0.5, y: 0.4 };
  scale = 0;
  width = 0;
  height = 0;
  /** Whether the user has chosen what to look at. */
  isMoved = false;
  /** @type {Ring[]} */
  #rings = [];
  #isGroundStale = true;
  #isFrameAsked = false;
  #handlers;
  /** The `at` of the address that it last wrote or followed. @type {string | undefined} */
  #noted;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #resting;
  #resizing = new ResizeObserver(() => this.#resize());
  #scheme = matchMedia("(prefers-color-scheme: dark)");

  /** @param {Handlers} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
    this.#resizing.observe(this.element);
    this.#scheme.onchange = () => this.#changed();
    land().then((rings) => {
      this.#rings = rings;
      this.#changed();
    });
    this.#listen();
  }

  #listen() {
    const canvas = this.overlay;
    /** @type {{x: number, y: number, isDrag: boolean, move?: (place: Place) => void} | undefined} */
    let press;
    canvas.onpointerdown = ({ button, pointerId, offsetX: x, offsetY: y }) => {
      if (button !== 0) return;
      canvas.setPointerCapture(pointerId);
      press = { x, y, isDrag: false, move: this.#handlers.grab(x, y) };
    };
    canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
      if (!press || (!press.isDrag && Math.hypot(x - press.x, y - press.y) < DRAG_PIXELS)) return;
      if (press.move) press.move(this.place(x, y));
      else this.#pan(x - press.x, y - press.y);
      press = { ...press, x, y, isDrag: true };
    };
    canvas.onpointerup = () => {
      if (press && !press.isDrag) this.#handlers.click(press.x, press.y);
      press = undefined;
    };
    canvas.onpointercancel = () => (press = undefined);
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(2 ** (-event.deltaY / (event.deltaMode ? 12 : 300)), event.offsetX, event.offsetY);
    };
    canvas.onkeydown = ({ key }) => {
      if (key in ARROWS) this.#pan(...ARROWS[key]);
      else if (key === "+" || key === "-") this.zoom(key === "+" ? 2 : 0.5);
    };
  }

  #resize() {
    this.width = this.element.clientWidth;
    this.height = this.element.clientHeight;
    this.#changed();
  }

  /** Writes the centre and the scale into the address, and returns them. */
  noteInAddress() {
    clearTimeout(this.#resting);
    const { latitude, longitude } = unproject(this.centre.x, this.centre.y);
    this.#noted = `${latitude.toFixed(5)}_${longitude.toFixed(5)}_${Math.round(this.scale)}`;
    if (currentPage() === "map") amend({ at: this.#noted });
    return this.#noted;
  }

  /** Goes where the address says, if that has changed. */
  followAddress() {
    const { at } = settings();
    if (at === this.#noted) return;
    this.#noted = at;
    const [latitude, longitude, scale] = (at ?? "").split("_").map(Number);
    if (![latitude, longitude, scale].every(Number.isFinite)) return;
    this.scale = Math.min(MOST_SCALE, scale);
    this.centreOn({ latitude, longitude });
  }

  /** @param {Place} place */
  centreOn(place) {
    const [x, y] = project(place);
    this.centre = { x, y };
    this.#changed();
  }

  /** @param {number} right @param {number} down */
  #pan(right, down) {
    this.#handlers.pan();
    this.#shift(right, down);
  }

  /** @param {number} right @param {number} down */
  #shift(right, down) {
    this.centre = { x: this.centre.x - right / this.scale, y: this.centre.y - down / this.scale };
    this.isMoved = true;
    clearTimeout(this.#resting);
    this.#resting = setTimeout(() => this.noteInAddress(), RESTING_MS);
    this.#changed();
  }

  /** Keeps this pixel where it is. @param {number} factor */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const before = this.scale;
    this.scale = Math.max(this.width, this.height, Math.min(MOST_SCALE, before * factor));
    const moved = 1 - this.scale / before;
    this.#shift((x - this.width / 2) * moved, (y - this.height / 2) * moved);
  }

  /** @param {Place[]} places */
  fit(places) {
    if (places.length === 0) return;
    this.#resize();
    const points = places.map((place) => project(near(place, places[0].longitude)));
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      points.reduce(([least, most], point) => [Math.min(least, point[axis]), Math.max(most, point[axis])], [9, -9]),
    );
    this.centre = { x: (left + right) / 2, y: (top + bottom) / 2 };
    const scale = 0.7 * Math.min(this.width / (right - left), this.height / (bottom - top));
    this.scale = scale === Infinity ? ONE_PLACE_SCALE : Math.min(MOST_SCALE, scale);
    this.#changed();
  }

  /** The pixel of a place, in the turn of the world that its longitude says. @param {Place} place @returns {[number, number]} */
  pixel(place) {
    const [x, y] = project(place);
    return this.pixelOf({ x, y });
  }

  /** @param {{x: number, y: number}} projected @returns {[number, number]} */
  pixelOf({ x, y }) {
    return [(x - this.centre.x) * this.scale + this.width / 2, (y - this.centre.y) * this.scale + this.height / 2];
  }

  /** @param {number} x @param {number} y */
  contains(x, y) {
    return x > -EDGE_PIXELS && y > -EDGE_PIXELS && x < this.width + EDGE_PIXELS && y < this.height + EDGE_PIXELS;
  }

  /** The same place, in the turn of the world that is shown. @param {Place} place */
  shown(place) {
    return near(place, (this.centre.x - 0.5) * 360);
  }

  /** @param {number} x @param {number} y */
  place(x, y) {
    const { centre, scale } = this;
    return unproject(centre.x + (x - this.width / 2) / scale, centre.y + (y - this.height / 2) / scale);
  }

  /** A colour of the style sheet. @param {string} name */
  colour(name) {
    return getComputedStyle(this.element).getPropertyValue(`--${name}`);
  }

  redraw() {
    if (this.#isFrameAsked) return;
    this.#isFrameAsked = true;
    requestAnimationFrame(() => {
      this.#isFrameAsked = false;
      if (this.width === 0) return;
      if (this.#isGroundStale) this.#drawGround(this.#cleared(this.ground));
      this.#isGroundStale = false;
      this.#handlers.draw(this.#cleared(this.overlay));
    });
  }

  close() {
    clearTimeout(this.#resting);
    this.#resizing.disconnect();
    this.#scheme.onchange = null;
  }

  #changed() {
    this.scale = Math.max(this.scale, this.width, this.height, 1);
    const edge = this.height / 2 / this.scale;
    const { x, y } = this.centre;
    this.centre = { x: x - Math.floor(x), y: Math.max(edge, Math.min(1 - edge, y)) };
    this.#isGroundStale = true;
    this.redraw();
  }

  /** @param {HTMLCanvasElement} canvas */
  #cleared(canvas) {
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = context.lineCap = "round";
    context.font = `500 11px ${getComputedStyle(this.element).fontFamily}`;
    return context;
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawGround(context) {
    const { centre, scale, width, height } = this;
    const outlines = new Path2D();
    for (const turn of [-1, 0, 1]) {
      const [x, y] = this.pixelOf({ x: turn, y: 0 });
      for (const { path, left, top, right, bottom } of this.#rings) {
        const isInView = x + right * scale > 0 && x + left * scale < width && y + bottom * scale > 0 && y + top * scale < height;
        const showsAtAll = Math.max(right - left, bottom - top) * scale >= 1;
        if (isInView && showsAtAll) outlines.addPath(path, { a: scale, d: scale, e: x, f: y });
      }
    }
    [context.fillStyle, context.strokeStyle] = [this.colour("land"), this.colour("coast")];
    context.fill(outlines, "evenodd");
    context.stroke(outlines);
    this.#drawGrid(context);

    const metres = (2 * Math.PI * EARTH_METRES * Math.cos((unproject(0, centre.y).latitude * Math.PI) / 180)) / scale;
    const length = roundStep(60 * metres);
    this.ruler.textContent = length < 1000 ? `${length} m` : `${(length / 1000).toLocaleString("en")} km`;
    this.ruler.style.width = `${length / metres}px`;
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawGrid(context) {
    const [first, last] = [this.place(0, this.height), this.place(this.width, 0)];
    const step = Math.min(30, roundStep((110 * 360) / this.scale));
    const multiples = (/** @type {number} */ from, /** @type {number} */ to) =>
      Array.from({ length: Math.floor(to / step) - Math.floor(from / step) }, (_, index) => (Math.floor(from / step) + index + 1) * step);
    const degrees = (/** @type {number} */ angle) => `${Number(angle.toFixed(4))}°`.replace("-", "−");
    const [line, text] = [this.colour("grid"), this.colour("muted")];
    for (const longitude of multiples(first.longitude, last.longitude)) {
      const [x] = this.pixel({ latitude: 0, longitude });
      context.fillStyle = line;
      context.fillRect(Math.round(x), 0, 1, this.height);
      context.fillStyle = text;
      context.fillText(degrees(near({ latitude: 0, longitude }, 0).longitude), x + 4, 14);
    }
    for (const latitude of multiples(first.latitude, last.latitude)) {
      const [, y] = this.pixel({ latitude, longitude: 0 });
      context.fillStyle = line;
      context.fillRect(0, Math.round(y), this.width, 1);
      context.fillStyle = text;
      if (y > 32 && y < this.height - 40) context.fillText(degrees(latitude), 6, y - 4);
    }
  }
}
