// What the server answers, and how it is asked.

/**
 * An integer from 2^53 up is a string of digits.
 * @typedef {number | string} Time
 * @typedef {string | Record<string, string>} Reason
 * @typedef {{first: string[], others: number}} Names
 *
 * @typedef {object} Wait
 * @property {Reason} reason
 * @property {string[]} held_by
 * @property {number} held_by_others
 * @property {number} seconds
 *
 * @typedef {object} Federate
 * @property {string} name
 * @property {string} federate_type
 * @property {Time} time
 * @property {Time | null} lookahead
 * @property {boolean} constrained
 * @property {boolean} paced
 * @property {{service: string, time: Time} | null} request
 * @property {number} queued_messages
 * @property {number} unread_bytes
 * @property {number} dropped_messages
 * @property {number} late_messages
 * @property {number} late_requests
 * @property {Wait[]} waits
 * @property {boolean} [is_holder]
 *
 * @typedef {object} Holder
 * @property {string | null} name `null` for the operator.
 * @property {Federate | null} federate
 * @property {{reason: Reason, held: Names, seconds: number}[]} holds
 *
 * @typedef {object} Saving
 * @property {{label: string, is_restore: boolean, missing: string[]} | null} in_progress
 * @property {[string, Time] | null} scheduled
 * @property {number} ended
 * @property {{label: string, failure: string | null} | null} last
 * @property {{label: string, failure: string | null} | null} last_restore
 *
 * @typedef {object} Status
 * @property {string} federation
 * @property {Time | null} clock
 * @property {Time | null} paused_at
 * @property {boolean} is_paused Whether the federation has come to that time.
 * @property {number} joined
 * @property {number} found How many federates fit the search.
 * @property {Federate[]} federates The first of those.
 * @property {[Time, Time] | null} times The least and the greatest.
 * @property {Holder[]} holders
 * @property {number} other_holders
 * @property {[string, number][]} holding_seconds
 * @property {{label: string, missing: Names}[]} synchronization_points
 * @property {string[]} deadlock
 * @property {[string, number][]} objects How many each class has.
 * @property {Saving} saving
 * @property {string} edition It changes with the object model.
 *
 * @typedef {object} Page
 * @property {Node[]} nodes
 * @property {() => {rows: string, name: string}} [federates] Those that it shows.
 * @property {(status: Status) => void | Promise<void>} update
 * @property {() => Promise<void>} [updateWithoutFederation]
 * @property {() => void} [close]
 */

const PATIENCE_MS = 30_000;

/** The server has answered, with this cause. */
export class Refusal extends Error {
  /** @param {string} cause @param {number} status */
  constructor(cause, status) {
    super(cause);
    this.status = status;
  }
}

/** The text of an answer. @param {string} path @param {RequestInit} request */
export async function ask(path, request = { cache: "no-store" }) {
  // Unlike the page's own address, this one never holds a password, which fetch would refuse.
  const address = new URL(`api/${path}`, location.origin + location.pathname);
  const answer = await fetch(address, { ...request, signal: AbortSignal.timeout(PATIENCE_MS) });
  const text = await answer.text();
  if (!answer.ok) throw new Refusal(JSON.parse(text).error, answer.status);
  return text;
}

/** @param {string} path @param {Record<string, string>} query */
export async function get(path, query = {}) {
  return JSON.parse(await ask(`${path}?${new URLSearchParams(query)}`));
}

/** @param {string} path @param {object} body */
export async function send(path, body, method = "POST") {
  await ask(path, { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) });
}

/**
 * Repeats `work` with a pause after each time, so that requests never pile up. It can ask for a
 * longer pause. Returns what stops it.
 * @param {number} milliseconds @param {() => Promise<number | void>} work
 */
export function repeat(milliseconds, work) {
  let isStopped = false;
  const turn = async () => {
    if (isStopped) return;
    let pause = milliseconds;
    try {
      pause = Math.max(pause, (await work()) ?? 0);
    } finally {
      setTimeout(turn, pause);
    }
  };
  turn();
  return () => void (isStopped = true);
}
