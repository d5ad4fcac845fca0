// One object of the drawn scenario: what a new one starts with, and its fields.

import { html } from "../dom.js";
import { count, duration, shortName } from "../format.js";
import { draft } from "./draft.js";
import { button, choice, numberField, textInput, valueInput } from "./fields.js";
import { course } from "./globe.js";
import { kindOf } from "./symbols.js";

/** @import { Sketch, Waypoint } from "./draft.js" */
/** @import { Form } from "./fields.js" */
/** @import { Place } from "./globe.js" */

/**
 * @typedef {object} DrawnClass
 * @property {string} name
 * @property {boolean} radians
 * @property {{attribute: string, metres: number} | null} coverage
 * @property {Record<string, string>} attributes The data types of those that can be set.
 *
 * @typedef {{classes: DrawnClass[], forms: Record<string, Form>}} Classes
 */

/** @type {[string, string][]} */
const ENDS = [["stay", "Stay"], ["repeat", "Repeat"], ["delete", "Vanish"]];
const USUAL_COVERAGE_METRES = 150_000;
/** @type {Record<string, {altitude: number, speed: number}>} */
const USUAL_MOTION = {
  air: { altitude: 8000, speed: 250 },
  munition: { altitude: 8000, speed: 600 },
  space: { altitude: 400_000, speed: 7700 },
  subsurface: { altitude: -50, speed: 10 },
  "life form": { altitude: 0, speed: 1.5 },
  other: { altitude: 0, speed: 10 },
};
/** These are offered first. */
const USUAL_ATTRIBUTES = ["EntityType", "ForceIdentifier", "Marking"];

/** A file may leave out the root class. @param {Sketch} sketch @param {Classes} offered */
export function classOf(sketch, { classes }) {
  return classes.find(({ name }) => name === sketch.class || name === `HLAobjectRoot.${sketch.class}`);
}

/** In metres. @param {Sketch} sketch @param {Classes} offered */
export function coverageOf(sketch, offered) {
  const coverage = classOf(sketch, offered)?.coverage;
  const value = coverage && sketch.values[coverage.attribute];
  return coverage && typeof value === "number" ? value * coverage.metres : undefined;
}

/** @param {DrawnClass} drawnClass @param {string} stem Of its name. @param {Waypoint[]} waypoints @returns {Sketch} */
export function newSketch({ name, radians, coverage }, stem, waypoints) {
  const values = coverage ? { [coverage.attribute]: USUAL_COVERAGE_METRES / coverage.metres } : {};
  return { id: draft.freeId(), class: name, name: draft.freeName(stem), values, ...(radians && { position: { radians } }), waypoints };
}

/** @param {DrawnClass} drawnClass @param {Place} place @returns {Waypoint} */
export function firstWaypoint({ name }, place) {
  return { ...place, ...(USUAL_MOTION[kindOf({ class: name })?.name ?? "other"] ?? USUAL_MOTION.other) };
}

/** Its length, and the real time that it takes. @param {Waypoint[]} waypoints */
function describeWay(waypoints) {
  if (waypoints.length < 2) return "";
  let [metres, seconds, speed] = [0, waypoints[0].time ?? 0, NaN];
  for (const [index, to] of waypoints.slice(1).entries()) {
    const leg = course(waypoints[index], to).metres;
    speed = waypoints[index].speed ?? speed;
    metres += leg;
    seconds = to.time ?? seconds + leg / speed;
  }
  const real = seconds / draft.scenario.pace;
  return `, ${Math.round(metres / 1000).toLocaleString("en")} km${real > 0 && real < Infinity ? `, ${duration(real)}` : ""}`;
}

/** @param {Waypoint} waypoint @param {boolean} hasLeg Whether one starts there. @param {string} [placeholder] */
function waypointFields(waypoint, hasLeg, placeholder) {
  return [
    hasLeg && waypoint.time === undefined && numberField("Speed, m/s", waypoint.speed, (speed) => (waypoint.speed = speed), placeholder),
    waypoint.time !== undefined && numberField("Time, s", waypoint.time, (time) => (waypoint.time = time)),
    numberField("Altitude, m", waypoint.altitude, (altitude) => (waypoint.altitude = altitude), placeholder),
  ];
}

/** @param {Sketch} sketch @param {number} index */
function selectedWaypoint(sketch, index) {
  const { waypoints } = sketch;
  const remove = button("Delete waypoint", () => draft.deleteWaypoint(sketch, index), { class: "quiet" });
  return html(
    "div",
    { class: "waypoint", role: "group", "aria-label": `Waypoint ${index + 1}`, "data-key": index },
    html("div", { class: "tools" }, html("small", {}, `Waypoint ${index + 1}`), remove),
    html("div", { class: "fields" }, index > 0 && waypointFields(waypoints[index], index + 1 < waypoints.length, "as before")),
  );
}

/** The values that it has, and a way to give it another. @param {Sketch} sketch @param {Classes} offered */
function valueFields(sketch, offered) {
  const { values } = sketch;
  const drawnClass = classOf(sketch, offered);
  const attributes = drawnClass?.attributes ?? {};
  const formOf = (/** @type {string} */ name) => offered.forms[attributes[name]];
  const given = Object.keys(values).filter((name) => name !== drawnClass?.coverage?.attribute);
  const fields = given.map((name) => {
    const input = valueInput(formOf(name), values[name], (value) => (values[name] = value));
    const unset = button("×", () => draft.change(() => delete values[name]), { class: "quiet", "aria-label": `Unset ${name}` });
    return html("div", { class: "tools value", "data-key": name }, html("label", {}, name, input), unset);
  });
  const others = [...new Set([...USUAL_ATTRIBUTES, ...Object.keys(attributes)])].filter((name) => name in attributes && !given.includes(name));
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) => draft.change(() => (values[target.value] = formOf(target.value).blank));
  const options = others.map((name) => html("option", {}, name));
  const adder = html("select", { "aria-label": "Set a value", onchange }, html("option", { value: "" }, "Set a value…"), options);
  return [...fields, others.length > 0 && adder];
}

/** @param {Sketch} sketch @param {Classes} offered @param {number | undefined} selected The index of a waypoint. */
export function describeSketch(sketch, offered, selected) {
  const { waypoints } = sketch;
  const coverage = classOf(sketch, offered)?.coverage;
  const metres = coverageOf(sketch, offered);
  const name = textInput(sketch.name, (text) => text, (text) => (sketch.name = text), { "aria-label": "Name", required: "" });
  const range = coverage && numberField("Range, km", metres === undefined ? undefined : metres / 1000, (kilometres) => {
    sketch.values[coverage.attribute] = kilometres === undefined ? undefined : (kilometres * 1000) / coverage.metres;
  });
  const end = html("label", {}, "At the end", choice(ENDS, sketch.end ?? "stay", (value) => (sketch.end = value)));
  return html(
    "li",
    { "data-key": `${draft.edition} ${sketch.id}` },
    html("div", { class: "tools" }, name, button("Remove", () => draft.remove(sketch), { class: "quiet" })),
    html("small", {}, `${shortName(sketch.class)}: ${count(waypoints.length, "waypoint")}${describeWay(waypoints)}`),
    html("div", { class: "fields" }, range, waypoints.length > 0 && waypointFields(waypoints[0], waypoints.length > 1), (waypoints.length > 1 || sketch.end !== undefined) && end),
    selected !== undefined && selectedWaypoint(sketch, selected),
    valueFields(sketch, offered),
  );
}
