// The page of objects: a list, and the decoded values of the one that is chosen.

import { amend, changed, go, settings } from "./address.js";
import { html, show } from "./dom.js";
import { coordinates, shortName, time } from "./format.js";
import { attempt, badge, card, empty, heading, searchBox, table } from "./parts.js";
import { get, send } from "./server.js";

/** @import { Page, Time } from "./server.js" */

/**
 * @typedef {{value: unknown, units: string | null}} Simple
 * @typedef {{latitude: number, longitude: number, altitude: number}} Place
 * @typedef {Simple | {parts: [string, Readable][], omitted: number, place: Place | null}} Readable
 *
 * @typedef {object} Attribute
 * @property {string} name
 * @property {string | null} data_type
 * @property {string | null} owner
 * @property {Readable} [readable]
 * @property {string} [fault]
 * @property {Time | null} [time]
 *
 * @typedef {{name: string, class: string, attributes: Attribute[]}} Instance
 * @typedef {{objects: Instance[], has_more: boolean}} Found
 */

const RADIANS = ["rad", "radian", "radians"];

/** A button that asks every owner to send its values again. @param {string} federation */
export function requestValuesButton(federation) {
  const title = "Sends every owner Provide Attribute Value Update. The federation sees this.";
  const onclick = () =>
    attempt(() => send("request-values", { federation }).then(() => "The owners have been asked."));
  return html("button", { title, onclick }, "Ask owners for values");
}

/** @param {string} federation @returns {Page} */
export function objectsPage(federation) {
  const list = html("div", { class: "card list", hidden: true });
  const detail = html("div");
  const search = searchBox("Find an object", () => amend({ object: undefined }));
  const classes = html("select", { "aria-label": "Class" });
  classes.onchange = () => go({ class: classes.value || undefined, object: undefined });
  /** The chosen object as it was last seen. @type {Instance | undefined} */
  let last;

  /** @param {[string, number][]} counts */
  function showClasses(counts) {
    const chosen = settings().class ?? "";
    const all = new Map(counts);
    if (chosen && !all.has(chosen)) all.set(chosen, 0);
    const options = [...all].map(([name, number]) => html("option", { value: name, "data-key": name }, `${shortName(name)} (${number})`));
    show(classes, html("option", { value: "" }, "All classes"), options);
    classes.value = chosen;
  }

  async function showList() {
    const { search: name = "", class: kind } = settings();
    /** @type {Found} */
    const found = await get("objects", { federation, name, without_attributes: "true", ...(kind && { class: kind }) });
    if (!list.isConnected || name !== (settings().search ?? "") || kind !== settings().class) return;
    if (settings().object === undefined && found.objects.length > 0) amend({ object: found.objects[0].name });
    const items = found.objects.map((object) => {
      const isChosen = object.name === settings().object;
      const link = { href: changed({ object: object.name }), "data-key": object.name, "aria-current": isChosen && "true" };
      return html("a", link, html("bdi", {}, object.name), html("small", {}, shortName(object.class)));
    });
    show(list, items, found.has_more && html("p", { class: "note" }, "There are more. Search for them."));
    list.hidden = items.length === 0;
    if (settings().object === undefined) {
      show(detail, empty("No objects", name || kind ? "None fits the search." : "No federate has registered any."));
    }
  }

  async function showChosen() {
    const name = settings().object;
    if (name === undefined) return;
    /** @type {Found} */
    const found = await get("objects", { federation, name, limit: "1" });
    if (name !== settings().object) return;
    const current = found.objects.find((object) => object.name === name);
    last = current ?? last;
    show(detail, last?.name === name ? describe(last, !current) : empty(`There is no object “${name}”`, "It may have been deleted."));
  }

  return {
    nodes: [heading("Objects", search, classes, requestValuesButton(federation)), html("div", { class: "split" }, list, detail)],
    async update({ objects }) {
      showClasses(objects);
      await showList();
      await showChosen();
    },
  };
}

/** @param {Instance} object @param {boolean} isGone */
function describe({ name, class: kind, attributes }, isGone) {
  const isSent = (/** @type {Attribute} */ attribute) => "time" in attribute;
  const rows = [...attributes.filter(isSent), ...attributes.filter((one) => !isSent(one))].map((attribute) => [
    [html("strong", {}, attribute.name), html("small", {}, attribute.data_type)],
    attribute.readable
      ? valueOf(attribute.readable)
      : html("span", { class: attribute.fault ? "fault" : "faint" }, attribute.fault ?? "–"),
    attribute.time == null ? "" : time(attribute.time),
    attribute.owner === null ? html("span", { class: "faint" }, "unowned") : html("bdi", {}, attribute.owner),
  ]);
  return card(
    name,
    html("p", { class: "subtitle chips" }, kind, isGone && badge("gone", "warning")),
    isGone && html("p", { class: "banner warning" }, "It has been deleted. These were its last values."),
    table(["Attribute", "Value", "#Timestamp", "Owner"], rows),
    html("p", { class: "note" }, "Each value is the last that was sent while the console was watching."),
  );
}

/** @param {unknown} value */
function plain(value) {
  return String(typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(10)) : value);
}

/** @param {Readable} readable @returns {HTMLElement} */
function valueOf(readable) {
  if ("value" in readable) {
    const { value, units } = readable;
    const isAngle = typeof value === "number" && RADIANS.includes(units ?? "");
    const degrees = isAngle && ` = ${Number(((value * 180) / Math.PI).toFixed(5))}°`;
    const code = html("code", { class: typeof value, title: typeof value === "number" && value }, plain(value));
    return html("span", {}, code, units !== null && html("small", {}, ` ${units}`, degrees));
  }
  const { parts, omitted, place } = readable;
  const more = omitted > 0 && `and ${omitted} more`;
  const simple = parts.flatMap(([name, part], index) => (name === String(index) && "value" in part ? [part] : []));
  if (simple.length === parts.length) {
    const elements = [...simple.map(({ value }) => plain(value)), more].filter((element) => element !== false);
    return valueOf({ value: `[${elements.join(", ")}]`, units: simple.at(0)?.units ?? null });
  }
  const fields = parts.map(([name, part]) => [html("dt", {}, name), html("dd", {}, valueOf(part))]);
  const inDegrees = place && html("dd", { class: "place" }, `${coordinates(place, 5)}, ${Math.round(place.altitude) || 0} m`);
  return html("dl", { class: "record" }, inDegrees, fields, more && html("dt", {}, more));
}
