// Draws the objects. How much it draws of each depends on how many are in view.

import { circle } from "./globe.js";
import { COLOURS, colourOf, drawSymbol } from "./symbols.js";

/** @import { Place } from "./globe.js" */
/** @import { Track } from "./tracks.js" */
/** @import { View } from "./view.js" */

/** An object in view, with its pixel. @typedef {{track: Track, place: Place, x: number, y: number}} Sighting */

/** Of more objects than this, each is only a dot. */
const CROWD = 400;
const LABELS = 150;
const LABEL_LETTERS = 24;
const LETTER_PIXELS = 6;
/** Names are kept apart on a grid of cells of this size. */
const CELL_PIXELS = 7;

/** @param {CanvasRenderingContext2D} context @param {View} view @param {Place} centre @param {number} metres */
export function traceCircle(context, view, centre, metres) {
  context.beginPath();
  for (const place of circle(view.shown(centre), metres)) context.lineTo(...view.pixel(place));
}

/**
 * Returns the objects that are in view.
 * @param {CanvasRenderingContext2D} context @param {View} view
 * @param {{all: Iterable<Track>, found: Set<Track> | undefined, chosen: Track | undefined, now: number}} scene
 */
export function drawTracks(context, view, { all, found, chosen, now }) {
  const colours = new Map(COLOURS.map((name) => [name, view.colour(name)]));
  /** A force's own colour is too light for a line or a dot. @param {Track} track */
  const strong = (track) => colours.get(track.identity.force ? `${colourOf(track.identity)}-line` : colourOf(track.identity)) ?? "";
  const everywhere = Array.from(all, (track) => {
    const place = track.placeAt(now);
    const [x, y] = view.pixel(view.shown(place));
    return { track, place, x, y };
  });
  const inView = everywhere.filter(({ x, y }) => view.contains(x, y));
  const wanted = found ? inView.filter(({ track }) => found.has(track)) : inView;
  const isCrowd = wanted.length > CROWD;
  const selected = everywhere.filter(({ track }) => track === chosen);
  const detailed = new Set([...(isCrowd ? [] : wanted), ...selected]);

  for (const sighting of inView.filter((one) => !detailed.has(one))) {
    context.globalAlpha = found && !found.has(sighting.track) ? 0.25 : 1;
    context.fillStyle = strong(sighting.track);
    context.fillRect(Math.round(sighting.x) - 2, Math.round(sighting.y) - 2, 4, 4);
  }
  // A trail or a coverage can reach into the view from outside.
  for (const sighting of everywhere.length > CROWD ? detailed : everywhere) {
    context.fillStyle = context.strokeStyle = strong(sighting.track);
    drawCoverage(context, view, sighting);
    drawTrail(context, view, sighting);
  }
  context.globalAlpha = 1;
  context.strokeStyle = view.colour("sea");
  context.lineWidth = 3;
  for (const { track, x, y } of detailed) {
    context.save();
    context.translate(x, y);
    context.fillStyle = colours.get(colourOf(track.identity)) ?? "";
    drawSymbol(context, track.identity, track.bearing);
    context.restore();
  }
  context.fillStyle = view.colour("text");
  drawNames(context, [...new Set([...selected, ...wanted])], isCrowd ? 4 : 0);
  for (const { x, y } of selected) {
    context.strokeStyle = view.colour("text");
    context.lineWidth = 1.5;
    context.beginPath();
    context.arc(x, y, 13, 0, 2 * Math.PI);
    context.stroke();
  }
  return inView;
}

/** @param {CanvasRenderingContext2D} context @param {View} view @param {Sighting} sighting */
function drawCoverage(context, view, { track, place }) {
  if (!track.fix.coverage) return;
  traceCircle(context, view, place, track.fix.coverage);
  context.lineWidth = 1.25;
  context.globalAlpha = 0.1;
  context.fill();
  context.globalAlpha = 0.7;
  context.stroke();
}

/** @param {CanvasRenderingContext2D} context @param {View} view @param {Sighting} sighting */
function drawTrail(context, view, { track: { trail }, x, y }) {
  // The trail is drawn in the same turn of the world as its object.
  const turns = Math.round((x - view.pixelOf(trail[trail.length - 1])[0]) / view.scale);
  context.beginPath();
  for (const corner of trail) {
    const [left, top] = view.pixelOf(corner);
    context[corner.isJump ? "moveTo" : "lineTo"](left + turns * view.scale, top);
  }
  context.lineTo(x, y);
  context.lineWidth = 2;
  context.globalAlpha = 0.55;
  context.stroke();
}

/**
 * Names as many as fit without covering each other or a symbol, the first ones first.
 * @param {CanvasRenderingContext2D} context @param {Sighting[]} sightings @param {number} margin The free cells around each.
 */
function drawNames(context, sightings, margin) {
  const taken = new Set();
  const cellOf = (/** @type {number} */ x, /** @type {number} */ y) => Math.floor(x / CELL_PIXELS) * 4096 + Math.floor(y / CELL_PIXELS);
  /** @param {number} left @param {number} baseline @param {number} width @param {number} around */
  const cellsOf = (left, baseline, width, around) => {
    const cells = [];
    for (let x = left - around; x <= left + width + around; x += CELL_PIXELS) {
      for (let y = baseline - CELL_PIXELS - around; y <= baseline + around; y += CELL_PIXELS) cells.push(cellOf(x, y));
    }
    return cells;
  };
  if (!margin) sightings.forEach(({ x, y }) => taken.add(cellOf(x, y)));
  let room = LABELS;
  for (const { track, x, y } of sightings) {
    const whole = track.identity.marking || track.identity.name;
    const name = whole.length > LABEL_LETTERS ? `${whole.slice(0, LABEL_LETTERS - 1)}…` : whole;
    const width = name.length * LETTER_PIXELS;
    // A name stands on the side on which the trail does not.
    const baseline = y + (track.bearing === undefined ? 4 : Math.cos(track.bearing) > 0 ? -7 : 16);
    const isFree = (/** @type {number} */ left) =>
      !taken.has(cellOf(left, baseline)) && !cellsOf(left, baseline, width, 0).some((cell) => taken.has(cell));
    const left = (margin ? [x + 5] : [x + 13, x - 13 - width]).find(isFree);
    if (left === undefined) continue;
    cellsOf(left, baseline, width, margin * CELL_PIXELS).forEach((cell) => taken.add(cell));
    context.strokeText(name, left, baseline);
    context.fillText(name, left, baseline);
    if (--room === 0) return;
  }
}
