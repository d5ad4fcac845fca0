// Opening scenarios and tracks, which the server reads as the engine would, and downloading the draft.

import { html } from "../dom.js";
import { count } from "../format.js";
import { ask, send } from "../server.js";
import { draft } from "./draft.js";
import { newSketch } from "./sketch.js";

/** @import { Scenario } from "./draft.js" */
/** @import { DrawnClass } from "./sketch.js" */

/** @param {"read" | "read-track"} route @param {File} file */
async function read(route, file) {
  try {
    return JSON.parse(await ask(`scenario/${route}`, { method: "POST", body: file }));
  } catch (error) {
    throw new Error(`“${file.name}”: ${/** @type {Error} */ (error).message}`, { cause: error });
  }
}

/** It takes the place of the draft. @param {File} file @param {File[]} tracks Those that it may name. */
async function openScenario(file, tracks) {
  /** @type {Scenario} */
  const { pace, interval, objects } = await read("read", file);
  for (const [index, object] of objects.entries()) {
    object.id = index + 1;
    if (object.file === undefined || object.waypoints.length > 0) continue;
    const name = object.file.split(/[/\\]/).at(-1);
    const track = tracks.find((one) => one.name === name);
    if (!track) throw new Error(`“${file.name}” names the track file “${object.file}”. Choose the two together.`);
    object.waypoints = await read("read-track", track);
    delete object.file;
  }
  draft.change((scenario) => Object.assign(scenario, { pace, interval, objects }));
  return `Opened “${file.name}”, with ${count(objects.length, "object")}.`;
}

/** Each becomes an object of this class. @param {File[]} files @param {DrawnClass} drawnClass */
async function openTracks(files, drawnClass) {
  const tracks = await Promise.all(files.map((file) => read("read-track", file)));
  draft.change(({ objects }) => {
    files.forEach(({ name }, index) => objects.push(newSketch(drawnClass, name.replace(/\.[^.]*$/, ""), tracks[index])));
  });
  return `Added ${count(files.length, "track")}.`;
}

/** A fault in any file leaves the draft as it was. @param {File[]} files @param {DrawnClass} drawnClass */
export async function open(files, drawnClass) {
  const scenarios = files.filter(({ name }) => /\.json$/i.test(name));
  if (scenarios.length > 1) throw new Error("Choose one scenario at a time.");
  return scenarios.length ? openScenario(scenarios[0], files) : openTracks(files, drawnClass);
}

export async function download() {
  const file = draft.file();
  await send("scenario/check", file);
  const href = URL.createObjectURL(new Blob([`${JSON.stringify(file, null, 2)}\n`], { type: "application/json" }));
  html("a", { href, download: "scenario.json" }).click();
  URL.revokeObjectURL(href);
  return "The scenario has passed its checks.";
}
