// Where the wall time goes: the share of it for which each federate has kept others waiting.

import { html, svg } from "./dom.js";
import { duration } from "./format.js";
import { samples } from "./history.js";

const SHOWN = 6;

/** A count starts again when its federate joins anew or is restored. @param {string} name */
function secondsHeld(name) {
  const counts = samples.flatMap(({ holding }) => holding.get(name) ?? []);
  const last = counts.at(-1) ?? 0;
  return last >= counts[0] ? last - counts[0] : last;
}

export function shares() {
  const seconds = ((samples.at(-1)?.at ?? 0) - (samples.at(0)?.at ?? 0)) / 1000;
  const names = [...(samples.at(-1)?.holding.keys() ?? [])];
  const all = names.map((name) => ({ name, percent: Math.min(100, Math.round((100 * secondsHeld(name)) / seconds)) }));
  const largest = all.filter(({ percent }) => percent > 0).sort((one, other) => other.percent - one.percent);
  if (largest.length === 0) return html("p", { class: "calm" }, "No federate has kept others waiting for a grant.");
  const rows = largest.slice(0, SHOWN).map(({ name, percent }) => {
    const bar = svg("svg", { height: 10, "aria-hidden": "true" }, svg("rect", { width: `${percent}%`, height: 10, rx: 3 }));
    return html("li", {}, html("bdi", {}, name), bar, html("span", { class: "number" }, `${percent}%`));
  });
  const note = `The share of the last ${duration(seconds)} for which others waited for its advance. Make the first faster.`;
  return [html("ul", { class: "shares" }, rows), html("p", { class: "note" }, note)];
}
