// The objects on the map: where each was last sent, where it has been, and where it is reckoned to be.

import { EARTH_METRES, course, near, project } from "./globe.js";

/** @import { Place } from "./globe.js" */

/**
 * @typedef {object} Fix
 * @property {number} latitude
 * @property {number} longitude
 * @property {number | null} altitude
 * @property {number | null} coverage
 * @property {number} age The milliseconds since the RTI accepted it.
 * @property {number[] | null} motion The velocity east and north, and then the acceleration.
 *
 * @typedef {{id: number, name: string, class: string, series: number, force?: string, entity_type?: string, marking?: string}} Identity
 * @typedef {{is_whole: boolean, markers: (Identity & Fix)[], moves: number[][], removed: number[]}} Changes
 *
 * @typedef {object} Corner A point of a trail, projected.
 * @property {number} x
 * @property {number} y
 * @property {boolean} isJump Whether the object did not travel here from the point before.
 * @property {number} direction That of the first step from the point before.
 */

const CORNERS = 500;
/** Positions come to the metre, so a shorter step shows neither a speed nor a direction. */
const STEP_METRES = 10;
/** A step so many times faster than the one before is a jump, as when a scenario repeats. */
const JUMP_FACTOR = 3;
/** So is one that turns and is so many times longer, as when a scenario repeats after a wait. */
const LONG_STEP_FACTOR = 10;
/** A trail that turns by less than this gets no new corner. */
const STRAIGHT_RADIANS = 0.02;
/** DIS takes an entity for lost after so long without an update. */
const RECKONED_SECONDS = 12;
const DEGREES_A_METRE = 180 / Math.PI / EARTH_METRES;

export class Track {
  /** @type {Corner[]} */
  trail = [];
  /** In radians from north, once it has moved. @type {number | undefined} */
  bearing;
  /** When the RTI accepted the fix, on the page's clock. */
  sent = 0;
  /** The end of its last step. @type {(Place & {sent: number, speed: number, metres: number}) | undefined} */
  #last;

  /** @param {Identity} identity @param {Fix} fix @param {number} now */
  constructor(identity, fix, now) {
    this.identity = identity;
    this.fix = fix;
    this.move(fix, now);
  }

  /** @param {Fix} fix @param {number} now */
  move(fix, now) {
    this.fix = fix;
    this.sent = now - fix.age;
    const last = this.#last;
    const place = near(fix, last?.longitude ?? 0);
    const back = course(place, last ?? place);
    if (last && back.metres < STEP_METRES) return;
    const speed = last ? back.metres / Math.max(1, this.sent - last.sent) : 0;
    const turns = Math.cos(back.bearing + Math.PI - (this.bearing ?? 0)) < Math.cos(STRAIGHT_RADIANS);
    const isJump = !last || speed > JUMP_FACTOR * last.speed || (turns && back.metres > LONG_STEP_FACTOR * last.metres);
    if (last && (!isJump || this.bearing === undefined)) this.bearing = back.bearing + Math.PI;
    this.#last = { ...place, sent: this.sent, speed, metres: back.metres };
    this.#extendTrail(project(place), isJump);
  }

  /** @param {[number, number]} point @param {boolean} isJump */
  #extendTrail([x, y], isJump) {
    const [start, end] = [this.trail.at(-2), this.trail.at(-1)];
    const directionFrom = (/** @type {Corner | undefined} */ from) => (from ? Math.atan2(y - from.y, x - from.x) : 0);
    const goesOn = end && Math.cos(directionFrom(end) - end.direction) > 0;
    const isStraight = goesOn && Math.cos(directionFrom(start) - end.direction) > Math.cos(STRAIGHT_RADIANS);
    if (isStraight && !isJump && !end.isJump) Object.assign(end, { x, y });
    else this.trail.push({ x, y, isJump, direction: directionFrom(end) });
    if (this.trail.length > CORNERS) this.trail.shift();
  }

  /** Where dead reckoning puts it. @param {number} now @returns {Place} */
  placeAt(now) {
    const { latitude, longitude, motion } = this.fix;
    if (!motion) return this.fix;
    const seconds = Math.max(0, Math.min(RECKONED_SECONDS, (now - this.sent) / 1000));
    const [east, north] = [0, 1].map((axis) => (motion[axis] + (motion[axis + 2] * seconds) / 2) * seconds * DEGREES_A_METRE);
    return { latitude: latitude + north, longitude: longitude + east / Math.cos((latitude * Math.PI) / 180) };
  }
}

/** A row of `moves`, which lacks the zeros at its end. @param {number[]} row @returns {Fix} */
function unpack([, latitude = 0, longitude = 0, age = 0, altitude = 0, coverage = 0, ...motion]) {
  const metres = [0, 1, 2, 3].map((index) => (motion[index] ?? 0) / 100);
  return { latitude: latitude / 1e5, longitude: longitude / 1e5, age, altitude, coverage, motion: motion.length ? metres : null };
}

/** @param {Map<number, Track>} tracks By their ids. @param {Changes} changes @param {number} now */
export function applyChanges(tracks, { is_whole: isWhole, markers, moves, removed }, now) {
  if (isWhole) tracks.clear();
  for (const id of removed) tracks.delete(id);
  for (const row of moves) tracks.get(row[0])?.move(unpack(row), now);
  for (const marker of markers) {
    const track = tracks.get(marker.id) ?? new Track(marker, marker, now);
    track.identity = marker;
    track.move(marker, now);
    tracks.set(marker.id, track);
  }
}
