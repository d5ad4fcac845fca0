// The scenario that a user is drawing, in the format of docs/tracks.md, and its earlier states.
// It outlasts a reload, and a visit to another page.

/** @import { Place } from "./globe.js" */

/**
 * @typedef {Place & {altitude?: number, speed?: number, time?: number}} Waypoint
 *
 * @typedef {object} Sketch One object. It keeps any other keys that its file had.
 * @property {number} id It is no part of the file.
 * @property {string} class
 * @property {string} name
 * @property {Record<string, unknown>} values
 * @property {Waypoint[]} waypoints
 * @property {string} [end]
 * @property {object} [position]
 * @property {string} [file]
 *
 * @typedef {{pace: number, interval?: number, objects: Sketch[]}} Scenario
 */

/** Its number changes with the draft's shape. */
const STORAGE_KEY = "scenario-draft-2";
const UNDO_STEPS = 100;

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");
  } catch {
    return null;
  }
}

class Draft {
  /** @type {Scenario} */
  scenario = stored() ?? { pace: 30, objects: [] };
  /** It changes whenever the fields must be filled anew. */
  edition = 0;
  onchange = () => {};
  /** @type {string[]} */
  #earlier = [];
  /** @type {unknown} */
  #gesture;

  get canUndo() {
    return this.#earlier.length > 0;
  }

  /**
   * @param {(scenario: Scenario) => unknown} edit
   * @param {unknown} [gesture] A field that is typed into, or a drag. Its changes in a row are undone as one.
   */
  change(edit, gesture) {
    if (gesture === undefined || gesture !== this.#gesture) {
      this.#earlier = [...this.#earlier.slice(1 - UNDO_STEPS), JSON.stringify(this.scenario)];
    }
    edit(this.scenario);
    this.#changed(gesture);
  }

  undo() {
    const earlier = this.#earlier.pop();
    if (earlier === undefined) return;
    this.scenario = JSON.parse(earlier);
    this.#changed(undefined);
  }

  /** @param {unknown} gesture */
  #changed(gesture) {
    this.#gesture = gesture;
    if (gesture === undefined) this.edition++;
    try {
      sessionStorage.removeItem(STORAGE_KEY);
      sessionStorage.setItem(STORAGE_KEY, JSON.stringify(this.scenario));
    } catch {
      // Where a browser forbids storage or has no room, the draft lasts until a reload.
    }
    this.onchange();
  }

  /** @param {number | undefined} id */
  sketch(id) {
    return this.scenario.objects.find((sketch) => sketch.id === id);
  }

  freeId() {
    return this.scenario.objects.reduce((most, { id }) => Math.max(most, id), 0) + 1;
  }

  /** @param {string} stem */
  freeName(stem) {
    const taken = new Set(this.scenario.objects.map(({ name }) => name));
    let number = 1;
    while (taken.has(`${stem}-${number}`)) number++;
    return `${stem}-${number}`;
  }

  /** @param {Sketch} sketch */
  remove(sketch) {
    this.change(({ objects }) => objects.splice(objects.indexOf(sketch), 1));
  }

  /** The next waypoint takes over its altitude and its speed. @param {Sketch} sketch @param {number} index */
  deleteWaypoint(sketch, index) {
    const { waypoints } = sketch;
    if (waypoints.length === 1) return this.remove(sketch);
    this.change(() => {
      const [{ altitude, speed }] = waypoints.splice(index, 1);
      if (index < waypoints.length) waypoints[index] = { altitude, speed, ...waypoints[index] };
      if (waypoints.length === 1) delete sketch.end;
    });
  }

  /** Between two that have a time or an altitude, it gets their mean. @param {Sketch} sketch @param {number} index @param {Place} place */
  insertWaypoint({ waypoints }, index, place) {
    /** @type {Waypoint} */
    const waypoint = { ...place };
    for (const key of /** @type {const} */ (["time", "altitude"])) {
      const [before, after] = [waypoints[index - 1][key], waypoints[index][key]];
      if (before !== undefined && after !== undefined) waypoint[key] = (before + after) / 2;
    }
    this.change(() => waypoints.splice(index, 0, waypoint));
  }

  /** What is run and downloaded. A key that is undefined is not written. */
  file() {
    const objects = this.scenario.objects.map((sketch) => ({ ...sketch, id: undefined }));
    return { version: 1, ...this.scenario, objects };
  }
}

export const draft = new Draft();
