// Measures what two open maps of 5,000 moving objects cost: traffic, frames and the federation's speed.
// It needs Linux and a release build: QUARTIC_BINARY=../../target/release/quartic npm run load

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { spatial, tanks } from "./entities.js";
import { SERVE, Stage } from "./stage.js";

/** @import { Page } from "playwright-core" */

const OBJECTS = 5000;
const FRAMES = 7;
const SECONDS = 20;
const ROUNDS = 3;
/** What the federate that moves the objects spends on each step besides, in milliseconds. */
const WORK = Number(process.argv[2] ?? 0);

const stage = new Stage();

/** @param {number} step */
function frame(step) {
  return tanks(OBJECTS, (number) => ({ Spatial: spatial(50 + ((number * 0.618034) % 5), 5 + ((number * 0.7548777) % 8) + step / 1000, 20) }));
}

/** In hundredths of a second. @param {number | undefined} pid */
function processorTime(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ");
  return Number(fields[13]) + Number(fields[14]);
}

/** One that is watched runs beside one that is not, so that the browser and any other load slow both alike. */
async function startFederation() {
  const { child, said } = await stage.start(SERVE, ["listening", "console"]);
  const tell = stage.scripted(said.listening, "field");
  for (const action of ["join", "regulate", "constrain"]) {
    await tell("army", action);
    await tell("viewer", action);
  }
  await tell("viewer", "watch", { class: "Entity" });
  await tell("army", "put", { class: "Entity", objects: tanks(OBJECTS, () => ({})) });
  await tell("viewer", "run");
  await tell("army", "run", { class: "Entity", frames: Array.from({ length: FRAMES }, (_, step) => frame(step)), milliseconds: WORK || undefined });
  while (Number(await tell("army", "count")) < 10) await sleep(100);
  const sample = async () => ({ steps: Number(await tell("army", "count")) / 2, time: processorTime(child.pid) });
  const measure = async () => {
    const before = await sample();
    await sleep(SECONDS * 1000);
    const after = await sample();
    const steps = after.steps - before.steps;
    return { stepsASecond: steps / SECONDS, serverMilliseconds: (10 * (after.time - before.time)) / steps };
  };
  return { child, url: said.console, measure };
}

/** @param {string} url */
async function openMap(url) {
  const { page } = await stage.open(`${url}/#map?federation=field`);
  await page.locator(".tracks h2").getByText(OBJECTS.toLocaleString("en")).waitFor();
  const traffic = { bytes: 0 };
  const session = await page.context().newCDPSession(page);
  session.on("Network.loadingFinished", ({ encodedDataLength }) => (traffic.bytes += encodedDataLength));
  await session.send("Network.enable");
  await session.send("Performance.enable");
  const processorSeconds = async () => (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ProcessTime")?.value ?? NaN;
  return { page, traffic, processorSeconds };
}

/** The milliseconds between frames while the map is dragged, in order of length. @param {Page} page */
async function drag(page) {
  await page.mouse.move(600, 400);
  await page.mouse.down();
  const gaps = await page.getByRole("img", { name: "Map" }).evaluate(async (canvas) => {
    /** @type {number[]} */
    const times = [];
    for (let step = 0; step <= 200; step++) {
      canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: 600 + 80 * Math.sin(step / 10), clientY: 410 }));
      times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, index) => time - times[index]);
  });
  await page.mouse.up();
  return gaps.sort((one, other) => one - other);
}

try {
  for (let round = 1; round <= ROUNDS; round++) {
    const federations = [await startFederation(), await startFederation()];
    const maps = [await openMap(federations[1].url), await openMap(federations[1].url)];
    maps[0].traffic.bytes = 0;
    const [alone, watched] = await Promise.all(federations.map(({ measure }) => measure()));
    const kilobytes = maps[0].traffic.bytes / SECONDS / 1000;
    const beforeDrag = await maps[0].processorSeconds();
    const gaps = await drag(maps[0].page);
    const frameMilliseconds = (1000 * ((await maps[0].processorSeconds()) - beforeDrag)) / gaps.length;
    console.log(
      `${alone.stepsASecond.toFixed(1)} steps/s alone and ${watched.stepsASecond.toFixed(1)} watched;`,
      `the server's processor time for a step: ${alone.serverMilliseconds.toFixed(2)} and ${watched.serverMilliseconds.toFixed(2)} ms;`,
      `${kilobytes.toFixed(0)} kB/s for a page; frames of a drag: median ${gaps[100].toFixed(0)} ms, 95th percentile ${gaps[190].toFixed(0)} ms,`,
      `the page's processor time ${frameMilliseconds.toFixed(0)} ms`,
    );
    for (const { page } of maps) await page.close();
    for (const { child } of federations) child.kill("SIGKILL");
  }
} finally {
  await stage.end();
}
