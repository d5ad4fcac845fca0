// The parts that pages are made of.

import { amend, settings } from "./address.js";
import { html } from "./dom.js";

/** @import { Child } from "./dom.js" */

/** How many colours the style sheet has, as `--series-0` and so on. */
export const SERIES = 8;
const NOTICE_MS = 6000;

/** @param {string} title @param {Child[]} tools */
export function heading(title, ...tools) {
  return html("header", {}, html("h1", {}, title), html("div", { class: "tools" }, ...tools));
}

/** @param {string} title @param {Child[]} content */
export function card(title, ...content) {
  return html("section", { class: "card", "aria-label": title, "data-key": title }, html("h2", {}, title), ...content);
}

/** @param {string} title @param {Child[]} advice */
export function empty(title, ...advice) {
  return html("div", { class: "empty" }, html("strong", {}, title), html("p", {}, ...advice));
}

/** @param {string} text @param {"plain" | "good" | "warning" | "bad"} tone */
export function badge(text, tone = "plain") {
  return html("span", { class: `badge ${tone}` }, text);
}

/** Some names, and how many more there are. @param {string[]} all */
export function names(all, limit = 12, unnamed = 0) {
  const shown = all.slice(0, limit).map((name) => html("bdi", { class: "chip" }, name));
  const others = all.length - shown.length + unnamed;
  const more = others > 0 && `and ${others} more`;
  return html("span", { class: "chips" }, shown, more);
}

/**
 * A heading that starts with `#` is that of a column of numbers.
 * @param {string[]} headings @param {Child[][]} rows
 * @param {string[]} keys What each row is about, so that the focus stays with that.
 */
export function table(headings, rows, keys = []) {
  const align = (/** @type {number} */ at) => ({ class: headings[at].startsWith("#") && "number" });
  const titles = headings.map((text) => text.replace(/^#/, ""));
  const head = titles.map((text, at) => html("th", align(at), text));
  const body = rows.map((row, index) => html("tr", { "data-key": keys[index] }, row.map((cell, at) => html("td", { ...align(at), "data-heading": titles[at] }, cell))));
  const whole = html("table", {}, html("thead", {}, html("tr", {}, head)), html("tbody", {}, body));
  return html("div", { class: "scroll" }, whole);
}

/** Its text is the address's `search`. @param {string} label @param {() => unknown} [onsearch] */
export function searchBox(label, onsearch) {
  const oninput = () => {
    amend({ search: box.value || undefined });
    onsearch?.();
  };
  const box = html("input", { type: "search", placeholder: label, "aria-label": label, value: settings().search, oninput });
  return box;
}

/**
 * Those with a name that contains the address's search in any case, and exact names first.
 * @template Item @param {Item[]} items @param {(item: Item) => string[]} namesOf
 */
export function searched(items, namesOf) {
  const { search } = settings();
  if (!search) return items;
  const part = search.toLowerCase();
  const rank = (/** @type {Item} */ item) => {
    const all = namesOf(item);
    const lower = all.map((name) => name.toLowerCase());
    return [all.includes(search), lower.includes(part), lower.some((name) => name.includes(part))].indexOf(true);
  };
  const ranked = items.map((item) => ({ item, rank: rank(item) })).filter(({ rank }) => rank >= 0);
  return ranked.sort((one, other) => one.rank - other.rank).map(({ item }) => item);
}

/** Does what the user has asked, and says how it went. @param {() => Promise<string>} action */
export async function attempt(action) {
  const notice = await action().then(
    (done) => html("p", { class: "good" }, done),
    (error) => html("p", { class: "bad" }, error.message),
  );
  document.getElementById("notices")?.replaceChildren(notice);
  notice.onclick = () => notice.remove();
  setTimeout(() => notice.remove(), notice.className === "bad" ? 3 * NOTICE_MS : NOTICE_MS);
}

/**
 * Asks before something that cannot be undone.
 * @param {string} question @param {string} consequence @param {string} verb
 * @returns {Promise<boolean>}
 */
export function confirmed(question, consequence, verb) {
  const buttons = html(
    "form",
    { method: "dialog", class: "tools" },
    html("button", {}, "Cancel"),
    html("button", { class: "danger", value: "yes" }, verb),
  );
  const dialog = html("dialog", {}, html("h2", {}, question), html("p", {}, consequence), buttons);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
