// The drawn scenario on the map, with the handles by which waypoints are moved and inserted.

import { draft } from "./draft.js";
import { traceCircle } from "./drawing.js";
import { halfway, near, route } from "./globe.js";

/** @import { Sketch } from "./draft.js" */
/** @import { Place } from "./globe.js" */
/** @import { View } from "./view.js" */

/** A waypoint, or the middle of the leg before it. @typedef {{sketch: Sketch, index: number, isMiddle: boolean, place: Place, x: number, y: number}} Handle */

const REACH_PIXELS = 9;
/** Handles nearer to each other than this are left out until the user zooms in. */
const SPACING_PIXELS = 12;
const LEAST_LEG_PIXELS = 44;

/** As it is written in the file. @param {Place} place */
export function rounded(place) {
  const { latitude, longitude } = near(place, 0);
  return { latitude: Number(latitude.toFixed(5)), longitude: Number(longitude.toFixed(5)) };
}

export class Plans {
  /** False where no scenario can run. */
  isShown = false;
  /** @type {{id: number, index: number, edition: number} | undefined} */
  #selected;
  #view;
  #coverageOf;

  /** @param {View} view @param {(sketch: Sketch) => number | undefined} coverageOf In metres. */
  constructor(view, coverageOf) {
    this.#view = view;
    this.#coverageOf = coverageOf;
  }

  /** The selected waypoint. None is after a change that may have given its index to another. */
  get selected() {
    return this.#selected?.edition === draft.edition ? this.#selected : undefined;
  }

  get #sketches() {
    return this.isShown ? draft.scenario.objects.filter(({ waypoints }) => waypoints.length > 0) : [];
  }

  places() {
    return this.#sketches.flatMap(({ waypoints }) => waypoints);
  }

  /** @param {Sketch} sketch */
  #handles(sketch) {
    /** @type {Handle[]} */
    const handles = [];
    /** @param {Place} place @param {number} index @param {boolean} isMiddle */
    const handleAt = (place, index, isMiddle) => {
      const [x, y] = this.#view.pixel(this.#view.shown(place));
      return { sketch, index, isMiddle, place, x, y };
    };
    sketch.waypoints.forEach((waypoint, index) => {
      const [last, next] = [handles.at(-1), handleAt(waypoint, index, false)];
      const pixels = last ? Math.hypot(next.x - last.x, next.y - last.y) : Infinity;
      if (last?.index === index - 1 && pixels >= LEAST_LEG_PIXELS) handles.push(handleAt(halfway(last.place, waypoint), index, true));
      if (pixels >= SPACING_PIXELS) handles.push(next);
    });
    return handles;
  }

  /**
   * Selects the waypoint at this pixel, or inserts one there. Returns what then drags it.
   * @param {number} x @param {number} y
   */
  grab(x, y) {
    const distance = (/** @type {Handle} */ handle) => Math.hypot(handle.x - x, handle.y - y);
    const inReach = this.#sketches.flatMap((sketch) => this.#handles(sketch)).filter((handle) => distance(handle) <= REACH_PIXELS);
    const handle = inReach.sort((one, other) => distance(one) - distance(other)).at(0);
    this.#selected = undefined;
    if (!handle) return undefined;
    const { sketch, index } = handle;
    if (handle.isMiddle) draft.insertWaypoint(sketch, index, rounded(handle.place));
    this.#selected = { id: sketch.id, index, edition: draft.edition };
    return (/** @type {Place} */ place) => draft.change(() => Object.assign(sketch.waypoints[index], rounded(place)), handle);
  }

  /** @param {CanvasRenderingContext2D} context */
  draw(context) {
    const view = this.#view;
    const [surface, accent] = [view.colour("surface"), view.colour("accent")];
    context.strokeStyle = view.colour("muted");
    context.lineWidth = 1.5;
    for (const sketch of this.#sketches) {
      context.setLineDash([4, 5]);
      context.beginPath();
      let last = view.shown(sketch.waypoints[0]);
      for (const place of route(sketch.waypoints)) {
        last = near(place, last.longitude);
        context.lineTo(...view.pixel(last));
      }
      context.stroke();
      const coverage = this.#coverageOf(sketch) ?? 0;
      if (coverage > 0) {
        traceCircle(context, view, sketch.waypoints[0], coverage);
        context.stroke();
      }
      context.setLineDash([]);
      for (const { index, isMiddle, x, y } of this.#handles(sketch)) {
        const isSelected = !isMiddle && this.selected?.id === sketch.id && this.selected.index === index;
        context.fillStyle = isSelected ? accent : surface;
        context.beginPath();
        if (isMiddle) context.rect(x - 2.5, y - 2.5, 5, 5);
        else context.arc(x, y, isSelected ? 6 : 4.5, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
      }
    }
  }
}
