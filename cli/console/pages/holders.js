// Who holds whom: the waits of a status, turned round to name those who must act.

/** @import { Status, Wait } from "./server.js" */

/** In a healthy federation everybody waits all the time, but not for this long. */
export const LONG_SECONDS = 1;

/**
 * @typedef {object} Holder
 * @property {string} name
 * @property {Set<string>} held
 * @property {Set<string>} reasons
 * @property {number} seconds
 * @property {boolean} isHeld Whether it waits for others itself, and so is not the cause.
 */

/** @param {Wait} wait */
export function reason({ reason }) {
  const [kind, label] = typeof reason === "string" ? [reason, ""] : Object.entries(reason)[0];
  /** @type {Record<string, string>} */
  const words = {
    grant: "a grant",
    clock: "the clock",
    regulator: "any federate to regulate",
    readers: "room to send",
    joiners: "federates to join",
    synchronization: `the point “${label}”`,
    ownership: `a part of “${label}”`,
    save: `the save “${label}”`,
    restore: `the restore from “${label}”`,
  };
  return words[kind] ?? kind;
}

/** Those who have held others for long, the causes first. @param {Status} status */
export function holders({ federates }) {
  const isHeld = new Set();
  /** @type {Map<string, Holder>} */
  const found = new Map();
  for (const { name: waiter, waits } of federates) {
    for (const wait of waits.filter((wait) => wait.held_by.length > 0)) {
      isHeld.add(waiter);
      for (const name of wait.seconds >= LONG_SECONDS ? wait.held_by : []) {
        const holder = found.get(name) ?? { name, held: new Set(), reasons: new Set(), seconds: 0, isHeld: false };
        holder.held.add(waiter);
        holder.reasons.add(reason(wait));
        found.set(name, { ...holder, seconds: Math.max(holder.seconds, wait.seconds) });
      }
    }
  }
  const all = [...found.values()].map((holder) => ({ ...holder, isHeld: isHeld.has(holder.name) }));
  return all.sort((one, other) => +one.isHeld - +other.isHeld || other.held.size - one.held.size);
}
