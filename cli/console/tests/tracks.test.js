// Trails and dead reckoning, on a clock of the test's own.

import assert from "node:assert/strict";
import { test } from "node:test";
import { applyChanges } from "../pages/map/tracks.js";

/** @import { Track } from "../pages/map/tracks.js" */

const MARKER = { id: 1, name: "jet", class: "Jet", series: 0, altitude: null, coverage: null, age: 0, motion: null };

/** One object's track through these places, which come ten a second. @param {number[][]} places */
function fly([[latitude, longitude], ...places], motion = /** @type {number[]} */ ([])) {
  /** @type {Map<number, Track>} */
  const tracks = new Map();
  applyChanges(tracks, { is_whole: true, markers: [{ ...MARKER, latitude, longitude }], moves: [], removed: [] }, 0);
  places.forEach(([north, east], step) => {
    const row = [1, Math.round(north * 1e5), Math.round(east * 1e5), 0, 0, 0, ...motion];
    applyChanges(tracks, { is_whole: false, markers: [], moves: [row], removed: [] }, 100 * (step + 1));
  });
  return /** @type {Track} */ (tracks.get(1));
}

/** The longitudes at the ends of each line that is drawn. @param {Track} track */
function legs({ trail }) {
  const longitude = (/** @type {{x: number}} */ { x }) => Number(((x - 0.5) * 360).toFixed(3)) || 0;
  return trail.flatMap((corner, index) => (corner.isJump || index === 0 ? [] : [[longitude(trail[index - 1]), longitude(corner)]]));
}

test("an hour's flight keeps its whole trail", () => {
  const all = legs(fly(Array.from({ length: 36_001 }, (_, step) => [50 + Math.sin(step / 3000), step / 4000])));
  assert.deepEqual([all[0][0], all[all.length - 1][1]], [0, 9]);
});

test("the way back to the start of a repeated track is not drawn", () => {
  const places = Array.from({ length: 150 }, (_, step) => [50, (step % 100) / 100]);
  assert.deepEqual(legs(fly(places)), [[0.01, 0.99], [0, 0.49]]);
});

test("nor is it drawn after a long wait at the end", () => {
  const out = Array.from({ length: 50 }, (_, step) => [50, step / 100]);
  const wait = Array.from({ length: 100 }, () => [50, 0.49]);
  assert.deepEqual(legs(fly([...out, ...wait, [50, 0], [50, 0.01]])), [[0.01, 0.49], [0, 0.01]]);
});

test("a trail crosses the 180th meridian, and shows a turn back", () => {
  const places = [179.8, 179.9, -180, -179.9, -179.8, -179.9].map((longitude) => [0, longitude]);
  assert.deepEqual(legs(fly(places)), [[179.9, 180.2], [180.2, 180.1]]);
});

test("dead reckoning adds the velocity and the acceleration, for 12 s at most", () => {
  const track = fly([[60, 0], [60, 0]], [10_000, 0, 0, 200]);
  const metres = (/** @type {number} */ seconds) => {
    const { latitude, longitude } = track.placeAt(100 + seconds * 1000);
    return [longitude / 2, latitude - 60].map((degrees) => Math.round(degrees * 111_195));
  };
  assert.deepEqual([0, 10, 12, 600].map(metres), [[0, 0], [1000, 100], [1200, 144], [1200, 144]]);
});
