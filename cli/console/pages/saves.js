// The page of synchronization points and saves. It shows the saves with no federation running, too.

import { address } from "./address.js";
import { html, show } from "./dom.js";
import { size, time } from "./format.js";
import { attempt, card, confirmed, empty, heading, names, table } from "./parts.js";
import { Refusal, get, send } from "./server.js";

/** @import { Page, Saving, Status, Time } from "./server.js" */

/**
 * @typedef {{federation: string, label: string, time: Time | null, taken: string, bytes: number, federates: string[]}} Save
 * @typedef {{saves: Save[], faults: string[]}} Listing
 */

const HEADINGS = ["Label", "Taken", "#At logical time", "#Size", "Federates"];
const LABEL_IS_TAKEN = 412;
/** Other federations and other programs change the folder unannounced. */
const LISTING_MS = 5000;

/** Newest first. @param {Record<string, string>} query @returns {Promise<Listing>} */
async function list(query) {
  /** @type {(Save | {fault: string})[]} */
  const files = await get("saves", query);
  const saves = files.flatMap((file) => ("fault" in file ? [] : [file]));
  saves.sort((one, other) => other.taken.localeCompare(one.taken));
  return { saves, faults: files.flatMap((file) => ("fault" in file ? [file.fault] : [])) };
}

/** @param {string} federation @param {string} label */
async function save(federation, label) {
  try {
    await send("saves", { federation, label, keep_existing: true });
  } catch (error) {
    if (!(error instanceof Refusal && error.status === LABEL_IS_TAKEN)) throw error;
    const isWanted = await confirmed(`Replace “${label}”?`, "The earlier save with this label is lost.", "Replace");
    if (!isWanted) return "Nothing was saved.";
    await send("saves", { federation, label });
  }
  return `The save “${label}” has begun.`;
}

/** @param {Save} save @param {boolean} disabled */
function restoreButton({ federation, label }, disabled) {
  const onclick = async () => {
    const consequence = "Every federate goes back to this save, and all that has happened since is lost.";
    if (!(await confirmed(`Restore “${label}”?`, consequence, "Restore"))) return;
    await attempt(() => send("restore", { federation, label }).then(() => `The restore from “${label}” has begun.`));
  };
  return html("button", { "aria-label": `Restore ${label}`, disabled, onclick }, "Restore");
}

/** @param {string} federation Empty if none is chosen. @returns {Page} */
export function savesPage(federation) {
  const body = html("div", { class: "stack" });
  const label = html("input", { placeholder: "Label", "aria-label": "Label", required: true });
  const onsubmit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    return attempt(() => save(federation, label.value));
  };
  const form = html("form", { class: "tools", onsubmit }, label, html("button", { class: "primary" }, "Save now"));
  /** @type {Listing} */
  let own = { saves: [], faults: [] };
  let all = own;
  /** @type {{at: number, ended?: number}} */
  let listed = { at: -Infinity };

  /** @param {Status} [status] */
  async function update(status) {
    const ended = status?.saving.ended;
    form.hidden = !status;
    if (ended !== listed.ended || performance.now() - listed.at > LISTING_MS) {
      if (federation) own = await list({ federation });
      all = await list({});
      listed = { at: performance.now(), ended };
    }
    const others = {
      saves: all.saves.filter((save) => save.federation !== federation),
      faults: all.faults.filter((fault) => !own.faults.includes(fault)),
    };
    const hasOthers = others.saves.length + others.faults.length > 0;
    show(
      body,
      status && card("Open synchronization points", points(status)),
      (federation || !hasOthers) && card("Saves", status && progress(status.saving), ownSaves(own, !!status)),
      hasOthers && card(federation ? "Saves of other federations" : "Saves", otherSaves(others)),
    );
  }

  return { nodes: [heading("Points and saves", form), body], update, updateWithoutFederation: update };
}

/** @param {Status} status */
function points({ synchronization_points: open }) {
  const rows = open.map((point) => [html("strong", {}, html("bdi", {}, point.label)), names(point.missing.first, undefined, point.missing.others)]);
  return open.length ? table(["Point", "Not yet achieved by"], rows) : html("p", { class: "calm" }, "Nobody has a point to achieve.");
}

/** @param {Save} save */
function cells(save) {
  return [
    html("strong", {}, html("bdi", {}, save.label)),
    new Date(save.taken).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" }),
    save.time === null ? "–" : time(save.time),
    size(save.bytes),
    names(save.federates, 6),
  ];
}

/** @param {string[]} faults */
function faultBanners(faults) {
  return faults.map((fault) => html("p", { class: "banner bad" }, fault));
}

/** @param {Listing} listing @param {boolean} isRunning */
function ownSaves({ saves, faults }, isRunning) {
  if (saves.length === 0) {
    return [...faultBanners(faults), empty("No saves", "A save holds the whole federation, and can be restored from here.")];
  }
  const rows = saves.map((save) => [...cells(save), restoreButton(save, !isRunning)]);
  const advice = "The federation is not running. Start a save’s federates under the names shown, and then press Restore.";
  const keys = saves.map(({ label }) => label);
  return [...faultBanners(faults), !isRunning && html("p", { class: "banner" }, advice), table([...HEADINGS, ""], rows, keys)];
}

/** @param {Listing} listing */
function otherSaves({ saves, faults }) {
  const rows = saves.map((save) => {
    const href = address("saves", { federation: save.federation });
    return [html("a", { class: "link", href }, html("bdi", {}, save.federation)), ...cells(save)];
  });
  const note = html("p", { class: "note" }, "To restore a save, choose its federation.");
  return [...faultBanners(faults), ...(rows.length ? [table(["Federation", ...HEADINGS], rows), note] : [])];
}

/** @param {Saving} saving */
function progress({ in_progress: current, scheduled, last, last_restore: restore }) {
  const banner = (/** @type {string} */ tone, /** @type {string} */ text) => html("p", { class: `banner ${tone}` }, text);
  const timed = scheduled && banner("plain", `“${scheduled[0]}” will be saved at time ${time(scheduled[1])}.`);
  if (current) {
    const doing = `${current.is_restore ? "Restoring from" : "Saving"} “${current.label}”`;
    const whom = current.missing.length ? [", which waits for ", names(current.missing)] : ".";
    return [html("p", { class: "banner warning" }, doing, whom), timed];
  }
  return [
    timed,
    last?.failure != null && banner("bad", `“${last.label}” was not saved: ${last.failure}`),
    restore?.failure === null && banner("good", `The last restore was from “${restore.label}”.`),
    restore?.failure != null && banner("bad", `“${restore.label}” was not restored: ${restore.failure}`),
  ];
}
