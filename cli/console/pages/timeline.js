// Logical time against the wall clock, for the last minute. A federate that is held lies flat.

import { html, svg } from "./dom.js";
import { difference, isFinal, roundStep, time } from "./format.js";
import { SPAN_MS, samples } from "./history.js";
import { SERIES } from "./parts.js";

const HEIGHT = 220;
const MARGIN = { top: 10, right: 14, bottom: 24 };

/** The colour of each federate that is shown. @type {Map<string, number>} */
let colours = new Map();

/** A federate keeps its colour for as long as it is shown. @param {string[]} names */
function assignColours(names) {
  colours = new Map([...colours].filter(([name]) => names.includes(name)));
  const free = [...Array(SERIES).keys()].filter((colour) => ![...colours.values()].includes(colour));
  for (const name of names.filter((name) => !colours.has(name))) colours.set(name, free.shift() ?? 0);
}

/** @param {string[]} names The first {@link SERIES} are drawn. @param {number} width */
export function timeline(names, width) {
  const shown = names.slice(0, SERIES);
  assignColours(shown);
  const times = shown.map((name) =>
    samples.flatMap(({ at, times }) => {
      const value = times.get(name);
      return value === undefined || isFinal(value) ? [] : [{ at, value }];
    }),
  );
  // Integers that a number cannot hold are measured from one of them.
  const origin = times.flat().find(({ value }) => typeof value === "string")?.value ?? 0;
  const lines = times.map((line) => line.map(({ at, value }) => ({ at, value: difference(value, origin) })));
  const label = (/** @type {number} */ mark) => time(origin ? String(BigInt(origin) + BigInt(mark)) : mark);
  const values = lines.flat().map(({ value }) => value);
  const [least, most] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const step = roundStep(Math.max((most - least || 4) / 4, Math.abs(most) * 1e-12, origin ? 1 : 0));
  const first = Math.floor(least / step);
  const steps = Math.max(1, Math.ceil(most / step) - first);
  const marks = Array.from({ length: steps + 1 }, (_, index) => (first + index) * step);

  const left = 14 + 7 * Math.max(...marks.map((mark) => label(mark).length));
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const now = samples.at(-1)?.at ?? 0;
  // The chart fills its width from the start, and widens its span to the full minute.
  const span = Math.min(SPAN_MS, 10_000 * Math.ceil((now - (samples.at(0)?.at ?? 0) + 1) / 10_000));
  const x = (/** @type {number} */ at) => right - ((now - at) / span) * (right - left);
  const y = (/** @type {number} */ value) => bottom - ((value / step - first) / steps) * (bottom - MARGIN.top);

  const grid = marks.map((mark) => [
    svg("line", { x1: left, x2: right, y1: y(mark), y2: y(mark) }),
    svg("text", { x: left - 8, y: y(mark) + 4, "text-anchor": "end" }, label(mark)),
  ]);
  const ages = [0, 1, 2, 3, 4, 5].map((fifths) => (fifths * span) / 5).map((age) =>
    svg("text", { x: x(now - age), y: HEIGHT - 4, "text-anchor": "middle" }, age ? `−${age / 1000} s` : "now"),
  );
  const curves = lines.map((line, index) => {
    const points = line.map(({ at, value }) => `${x(at).toFixed(1)},${y(value).toFixed(1)}`);
    const last = line.at(-1);
    const end = last && svg("circle", { cx: x(last.at), cy: y(last.value), r: 3.5 });
    return svg("g", { class: `series-${colours.get(shown[index])}` }, svg("polyline", { points: points.join(" ") }), end);
  });
  const legend = shown.map((name) =>
    html("span", {}, html("i", { class: `dot series-${colours.get(name)}` }), html("bdi", {}, name)),
  );
  const more = names.length > SERIES && html("span", {}, `and ${names.length - SERIES} more`);
  const picture = { class: "timeline", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img" };
  return [
    svg("svg", { ...picture, "aria-label": "Logical times" }, grid, ages, curves.reverse()),
    html("div", { class: "legend" }, legend, more),
  ];
}
