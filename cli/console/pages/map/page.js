// The map's page: the view, the list of what is on it, and the scenario beside them.

import { address, amend, go, settings } from "../address.js";
import { html, show } from "../dom.js";
import { badge, searchBox, searched } from "../parts.js";
import { ask, repeat } from "../server.js";
import { drawTracks } from "./drawing.js";
import { Editor } from "./editor.js";
import { circle } from "./globe.js";
import { notes, row, rows } from "./list.js";
import { applyChanges } from "./tracks.js";
import { View } from "./view.js";

/** @import { Page } from "../server.js" */
/** @import { Sighting } from "./drawing.js" */
/** @import { Totals } from "./list.js" */
/** @import { Changes, Track } from "./tracks.js" */

const PAUSE_MS = 120;
/** After a large answer the pause is longer, so that the map takes no more than this. */
const BYTES_A_MILLISECOND = 150;
const REACH_PIXELS = 24;
/** The view follows the objects that come in its first moments, and then stays. */
const SETTLING_MS = 2000;
/** Dead reckoning is drawn at most this often, and less often the more objects are in view. */
const RECKONING_MS = 40;
const RECKONED_A_MILLISECOND = 10;

/** @param {string} federation @returns {Page} */
export function mapPage(federation) {
  /** @type {Map<number, Track>} */
  const tracks = new Map();
  const [total, choice, list] = [html("span"), html("div"), html("div")];
  const search = searchBox("Find a name or a marking", render);
  /** @type {(Totals & {version: number}) | undefined} */
  let latest;
  /** @type {Track | undefined} */
  let chosen;
  /** Those that fit the search, if there is one. @type {Set<Track> | undefined} */
  let found;
  /** @type {Sighting[]} */
  let inView = [];
  let isPaused = false;
  let firstSeen = Infinity;
  let fitted = 0;

  /** A paused federation's objects stand where they were last sent. */
  const now = () => (isPaused ? -Infinity : performance.now());
  const view = new View({
    draw(context) {
      editor.plans.draw(context);
      inView = drawTracks(context, view, { all: tracks.values(), found, chosen, now: now() });
    },
    click(x, y) {
      if (editor.addWaypoint(view.place(x, y))) return;
      const distance = (/** @type {Sighting} */ one) => Math.hypot(one.x - x, one.y - y);
      const nearest = inView.filter((one) => distance(one) < REACH_PIXELS).sort((one, other) => distance(one) - distance(other));
      go({ object: nearest.at(0)?.track.identity.name, follow: undefined, at: view.noteInAddress() });
      render();
      choice.firstElementChild?.scrollIntoView({ block: "nearest" });
    },
    grab: (x, y) => editor.grab(x, y),
    pan: () => settings().follow && amend({ follow: undefined }),
  });
  const editor = new Editor(view, federation);

  function fit() {
    const places = [...(found ?? tracks.values())].flatMap(({ fix }) => [fix, ...(fix.coverage ? circle(fix, fix.coverage) : [])]);
    view.fit([...places, ...editor.plans.places()]);
  }

  function fitAndStay() {
    fit();
    go({ follow: undefined, at: view.noteInAddress() });
  }

  view.element.append(
    html(
      "div",
      { class: "zoom" },
      html("button", { "aria-label": "Zoom in", onclick: () => view.zoom(2) }, "+"),
      html("button", { "aria-label": "Zoom out", onclick: () => view.zoom(0.5) }, "−"),
      html("button", { title: "Show all objects that are listed", onclick: fitAndStay }, "Fit"),
    ),
    html("span", { class: "credit" }, "Made with Natural Earth"),
  );

  /** @param {string} name */
  function describeChoice(name) {
    if (!chosen) return html("p", { class: "chips" }, html("bdi", {}, name), badge("gone from the map", "warning"));
    const isFollowed = settings().follow !== undefined;
    const onclick = () => go({ follow: isFollowed ? undefined : "yes" });
    const follow = html("button", { "aria-pressed": String(isFollowed), onclick }, "Follow");
    const values = html("a", { class: "link", href: address("objects", { federation, object: name }) }, "Its values");
    return [html("div", { class: "list" }, row(chosen, true, now())), html("div", { class: "tools" }, follow, values)];
  }

  function render() {
    view.followAddress();
    if (!latest) return;
    const { object: name, search: text, at } = settings();
    const all = [...tracks.values()];
    const listed = searched(all, ({ identity }) => [identity.name, identity.marking ?? ""]);
    found = text ? new Set(listed) : undefined;
    chosen = all.find(({ identity }) => identity.name === name);
    if (all.length > fitted && at === undefined && !view.isMoved && performance.now() - firstSeen < SETTLING_MS) {
      firstSeen = Math.min(firstSeen, performance.now());
      fitted = all.length;
      fit();
    }
    if (chosen && at === undefined) {
      view.centreOn(chosen.placeAt(now()));
      view.noteInAddress();
    }
    redraw();
    show(total, badge(`${all.length.toLocaleString("en")}${latest.has_more ? "+" : ""}`));
    show(choice, name !== undefined && html("section", { class: "choice", "aria-label": "Chosen object" }, describeChoice(name)));
    const none = text && listed.length === 0 && html("p", { class: "note" }, "None fits the search.");
    show(list, rows(listed, chosen, now()), none, notes(federation, all.length, latest));
  }

  function redraw() {
    if (chosen && settings().follow !== undefined) view.centreOn(chosen.placeAt(now()));
    view.redraw();
  }

  async function poll() {
    const query = new URLSearchParams({ federation, ...(latest && { since: String(latest.version) }) });
    // The frame says so when the server does not answer.
    const text = await ask(`map?${query}`).catch(() => undefined);
    if (text === undefined || !view.element.isConnected) return;
    /** @type {Changes & Totals & {version: number}} */
    const changes = JSON.parse(text);
    applyChanges(tracks, changes, performance.now());
    latest = changes;
    render();
    return changes.is_whole ? 0 : text.length / BYTES_A_MILLISECOND;
  }

  async function reckon() {
    if (!isPaused && inView.some(({ track }) => track.fix.motion)) redraw();
    return inView.length / RECKONED_A_MILLISECOND;
  }

  const stops = [repeat(PAUSE_MS, poll), repeat(RECKONING_MS, reckon)];
  const listing = html("div", { class: "tracks" }, html("h2", {}, "On the map", total), search, choice, list);
  return {
    nodes: [html("div", { class: "atlas" }, view.element, html("aside", {}, editor.element, listing))],
    update(status) {
      isPaused = status.is_paused;
      render();
      return editor.update(status.edition);
    },
    close() {
      stops.forEach((stop) => stop());
      view.close();
    },
  };
}
