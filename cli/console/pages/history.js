// What the statuses of the last minute have said of each federate.

/** @import { Federate, Status } from "./server.js" */

export const SPAN_MS = 60_000;

/** Oldest first. @type {{at: number, federates: Map<string, Pick<Federate, "time" | "holding_seconds">>}[]} */
export let samples = [];
let sampled = "";

/** @param {Status} status */
export function remember({ federation, federates }) {
  const at = performance.now();
  samples = samples.filter((sample) => federation === sampled && at - sample.at < SPAN_MS);
  samples.push({ at, federates: new Map(federates.map(({ name, time, holding_seconds }) => [name, { time, holding_seconds }])) });
  sampled = federation;
}
