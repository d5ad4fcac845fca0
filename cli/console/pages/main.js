// The frame: which federation and page are open, and the status that keeps them current.

import { address, amend, currentPage, settings } from "./address.js";
import { html, ignoreStrayClicks, show, svg } from "./dom.js";
import { federatesPage } from "./federates.js";
import { time } from "./format.js";
import { remember } from "./history.js";
import { mapPage } from "./map/page.js";
import { modelPage } from "./model.js";
import { objectsPage } from "./objects.js";
import { badge, empty } from "./parts.js";
import { savesPage } from "./saves.js";
import { Refusal, get, repeat } from "./server.js";

/** @import { Page, Status } from "./server.js" */

/** @type {{key: string, title: string, open: (federation: string) => Page, icon: string}[]} */
const PAGES = [
  { key: "federates", title: "Federates", open: federatesPage, icon: "M2 4h8M2 8h12M2 12h5" },
  { key: "map", title: "Map", open: mapPage, icon: "M2 4l4-2 4 2 4-2v10l-4 2-4-2-4 2zM6 2v10M10 4v10" },
  { key: "objects", title: "Objects", open: objectsPage, icon: "M8 2l6 3v6l-6 3-6-3V5zM2 5l6 3 6-3M8 8v6" },
  { key: "model", title: "Object model", open: modelPage, icon: "M2 3h7M4 3v10h3M4 8h3M10 8h4M10 13h4" },
  { key: "saves", title: "Points and saves", open: savesPage, icon: "M4 14V2h9l-2 3.5L13 9H4" },
];
/** The timeline goes on while another page is open. */
const TIMELINE_FEDERATES = { rows: "20" };
const PAUSE_MS = 400;
/** With no status for this long, what is shown is marked as stale. */
const SILENCE_MS = 2000;
const SILENT = "The server does not answer";

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {string[]} */
let federations = [];
/** Those that have been listed since the page was loaded. */
const seen = new Set();
/** @type {Status | undefined} */
let status;
/** @type {{address: string, page: Page, isUpdating: boolean} | undefined} */
let opened;

function place() {
  const page = PAGES.find(({ key }) => key === currentPage()) ?? PAGES[0];
  return { page, federation: settings().federation };
}

/** @param {string} federation */
function absence(federation) {
  return seen.has(federation) ? "gone" : "not running";
}

function showSide() {
  const { page, federation } = place();
  const pages = PAGES.map(({ key, title, icon }) => {
    const picture = svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: icon }));
    return html("a", { href: address(key, { federation }), "aria-current": key === page.key && "page" }, picture, title);
  });
  const listed = new Set(federation === undefined ? federations : [...federations, federation]);
  const others = [...listed].sort().map((name) => {
    const link = { href: address(page.key, { federation: name }), "aria-current": name === federation && "page" };
    const mark = !federations.includes(name) && badge(absence(name), "warning");
    return html("a", { ...link, "data-key": name, title: name }, html("bdi", {}, name), mark);
  });
  show(part("pages"), pages);
  show(part("federations"), others.length ? others : html("span", {}, "None"));
  document.title = [federation, page.title, "Quartic"].filter(Boolean).join(" · ");
}

/** @param {string | undefined} federation */
function explainAbsence(federation) {
  const saves = html("a", { class: "link", href: address("saves", { federation }) }, "See the saves");
  if (federation !== undefined) {
    return empty(`“${federation}” is ${absence(federation)}`, "It appears here as soon as a federate creates it. ", saves);
  }
  return empty(
    "No federation yet",
    "Start a federate that connects to this RTI, and its federation appears here. To write one, run ",
    html("code", {}, "quartic new my-simulation"),
    ". To watch an example in a console of its own, run ",
    html("code", {}, "quartic demo air-defence"),
    ". ",
    saves,
  );
}

function closePage() {
  opened?.page.close?.();
  opened = undefined;
}

/** A page's own requests may be slow, so the status does not wait for them. */
async function showPage() {
  const { page, federation } = place();
  const isRunning = federation !== undefined && federations.includes(federation);
  showSide();
  if (!isRunning && page.key !== "saves") {
    if (opened) part("page").replaceChildren();
    closePage();
    return show(part("page"), explainAbsence(federation));
  }
  if (opened?.address !== address(page.key, { federation })) {
    closePage();
    opened = { address: address(page.key, { federation }), page: page.open(federation ?? ""), isUpdating: false };
    part("page").replaceChildren(...opened.page.nodes);
  }
  const shown = opened;
  if (shown.isUpdating) return;
  shown.isUpdating = true;
  try {
    if (!isRunning) await shown.page.updateWithoutFederation?.();
    else if (status?.federation === federation) await shown.page.update(status);
  } catch (error) {
    if (shown === opened) showConnection(causeOf(error));
  }
  shown.isUpdating = false;
}

/** @param {unknown} error */
function causeOf(error) {
  if (error instanceof Refusal) return error.message;
  console.warn(error);
  return SILENT;
}

/** @param {string} fault Empty if there is none. */
function showConnection(fault) {
  const pause = status?.paused_at == null ? "" : `, ${status.is_paused ? "paused" : "pausing"} at ${time(status.paused_at)}`;
  document.body.classList.toggle("stale", fault !== "");
  show(part("connection"), fault ? "Stale" : `Live${pause}`);
  show(part("fault"), fault && `${fault}. What is shown may be out of date.`);
}

async function refresh() {
  const alarm = setTimeout(showConnection, SILENCE_MS, SILENT);
  try {
    federations = await get("federations");
    federations.forEach((name) => seen.add(name));
    if (place().federation === undefined && federations.length > 0) amend({ federation: federations[0] });
    const { federation } = place();
    const federates = opened?.page.federates?.() ?? TIMELINE_FEDERATES;
    status = federation !== undefined && federations.includes(federation) ? await get("status", { federation, ...federates }) : undefined;
    if (status) remember(status);
    showConnection("");
    showPage();
  } catch (error) {
    showConnection(causeOf(error));
  }
  clearTimeout(alarm);
}

addEventListener("hashchange", () => {
  const search = document.querySelector("input[type=search]");
  if (search instanceof HTMLInputElement) search.value = settings().search ?? "";
  showPage();
});
ignoreStrayClicks();
repeat(PAUSE_MS, refresh);
