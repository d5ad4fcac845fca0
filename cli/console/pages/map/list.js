// The list beside the map: the chosen object, and the first of those that fit the search.

import { changed } from "../address.js";
import { html } from "../dom.js";
import { coordinates, count, shortName } from "../format.js";
import { requestValuesButton } from "../objects.js";
import { colourOf, forceOf, kindOf } from "./symbols.js";

/** @import { Track } from "./tracks.js" */

/** @typedef {{unplaced: number, has_more: boolean, has_positions: boolean}} Totals */

const LISTED = 60;

/** @param {number} metres */
function kilometres(metres) {
  return `${Number((metres / 1000).toFixed(1))} km`;
}

/** With no `at` in its address, the map goes to the object. @param {Track} track @param {boolean} isChosen @param {number} now */
export function row(track, isChosen, now) {
  const { identity } = track;
  const { coverage, altitude } = track.fix;
  const extra = coverage ? `range ${kilometres(coverage)}` : Math.abs(altitude ?? 0) >= 50 ? `${kilometres(altitude ?? 0)} up` : "";
  const force = forceOf(identity);
  const facts = [identity.marking, force, kindOf(identity)?.name].filter(Boolean).join(" · ");
  return html(
    "a",
    { href: changed({ object: identity.name, at: undefined }), "data-key": identity.name, "aria-current": isChosen && "true" },
    html("span", {}, html("i", { class: `dot ${colourOf(identity)}` }), html("bdi", {}, identity.name)),
    html("small", {}, shortName(identity.class)),
    html("small", { class: "position" }, coordinates(track.placeAt(now))),
    html("small", {}, extra),
    force && html("small", { class: "position" }, facts),
  );
}

/** @param {Track[]} found @param {Track | undefined} chosen @param {number} now */
export function rows(found, chosen, now) {
  const listed = found.slice(0, LISTED).map((track) => row(track, track === chosen, now));
  const more = found.length > LISTED && note(`And ${(found.length - LISTED).toLocaleString("en")} more. Search, or click one on the map.`);
  return [html("div", { class: "list" }, listed), more];
}

/** @param {string} text */
function note(text) {
  return html("p", { class: "note" }, text);
}

/** Why objects may be missing. @param {string} federation @param {number} placed @param {Totals} totals */
export function notes(federation, placed, { unplaced, has_positions: hasPositions }) {
  if (!hasPositions) return note("No class has attributes that count as a position, such as Latitude and Longitude, or Spatial.");
  if (unplaced > 0) return [note(`No position has been seen for ${count(unplaced, "object")}.`), requestValuesButton(federation)];
  return placed === 0 && note("No object with a position is registered.");
}
