// What the statuses of the last minute have said of each federate.

/** @import { Status, Time } from "./server.js" */

export const SPAN_MS = 60_000;

/** Oldest first. @type {{at: number, times: Map<string, Time>, holding: Map<string, number>}[]} */
export let samples = [];
let sampled = "";

/** @param {Status} status */
export function remember({ federation, federates, holding_seconds: holding }) {
  const at = performance.now();
  samples = samples.filter((sample) => federation === sampled && at - sample.at < SPAN_MS);
  samples.push({ at, times: new Map(federates.map(({ name, time }) => [name, time])), holding: new Map(holding) });
  sampled = federation;
}
