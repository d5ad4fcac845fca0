// Who holds whom: the waits of a status, turned round to name those who must act.
//
// A federate is no holder while its time moves, or while another keeps it from doing what it owes.

/** @import { Federate, Status, Wait } from "./server.js" */

/** In a healthy federation everybody waits all the time, but not for this long. */
export const LONG_SECONDS = 1;

/** A federate does its part of these whatever else it waits for, and does nothing else meanwhile. */
const URGENT = ["save", "restore", "readers"];

/**
 * @typedef {{held: Set<string>, seconds: number}} Hold
 *
 * @typedef {object} Holder
 * @property {string | null} name `null` for the operator.
 * @property {Map<string, Hold>} holds By what they wait for.
 */

/** @param {Wait} wait */
function kindOf({ reason }) {
  return typeof reason === "string" ? reason : Object.keys(reason)[0];
}

/** @param {Wait} wait */
export function reason(wait) {
  const label = typeof wait.reason === "string" ? "" : Object.values(wait.reason)[0];
  /** @type {Record<string, string>} */
  const words = {
    grant: "a grant",
    operator: "the end of the pause",
    clock: "the clock",
    regulator: "any federate to regulate",
    readers: "room to send",
    joiners: "federates to join",
    synchronization: `the point “${label}”`,
    ownership: `a part of “${label}”`,
    save: `the save “${label}”`,
    restore: `the restore from “${label}”`,
  };
  return words[kindOf(wait)] ?? kindOf(wait);
}

/** Those who have held others for long, first those who hold them by a grant. @param {Status} status */
export function holders({ federates, deadlock }) {
  const byName = new Map(federates.map((federate) => [federate.name, federate]));

  /** @param {Wait} wait @param {string | null} name */
  function secondsHeld(wait, name) {
    const holder = name === null ? undefined : byName.get(name);
    if (!holder || kindOf(wait) !== "grant") return wait.seconds;
    return holder.paced ? 0 : Math.min(wait.seconds, holder.seconds_at_time);
  }

  /** @param {Wait} wait */
  function longHolders(wait) {
    const all = kindOf(wait) === "operator" ? [null] : wait.held_by;
    return all.filter((name) => secondsHeld(wait, name) >= LONG_SECONDS);
  }

  /** An open point or an acquisition does not keep a federate from advancing. @param {Federate} holder @param {Wait} wait */
  function isHeldItself(holder, wait) {
    if (URGENT.includes(kindOf(wait)) || deadlock.includes(holder.name)) return false;
    const own = holder.waits.filter((one) => longHolders(one).length > 0).map(kindOf);
    if (kindOf(wait) !== "grant") return own.length > 0;
    return holder.request !== null || own.some((kind) => URGENT.includes(kind));
  }

  /** @type {Map<string | null, Holder>} */
  const found = new Map();
  const waits = federates.flatMap(({ name, waits }) => waits.map((wait) => ({ waiter: name, wait })));
  waits.sort((one, other) => +(kindOf(other.wait) === "grant") - +(kindOf(one.wait) === "grant"));
  for (const { waiter, wait } of waits) {
    for (const name of longHolders(wait)) {
      const joined = name === null ? undefined : byName.get(name);
      if (joined && isHeldItself(joined, wait)) continue;
      const holder = found.get(name) ?? { name, holds: new Map() };
      const hold = holder.holds.get(reason(wait)) ?? { held: new Set(), seconds: 0 };
      hold.held.add(waiter);
      hold.seconds = Math.max(hold.seconds, secondsHeld(wait, name));
      holder.holds.set(reason(wait), hold);
      found.set(name, holder);
    }
  }
  return [...found.values()];
}
