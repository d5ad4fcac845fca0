// The page of the object model: its classes as trees, and its data types.

import { amend, changed, go, settings } from "./address.js";
import { html, show } from "./dom.js";
import { shortName } from "./format.js";
import { badge, card, empty, heading, searchBox, searched, table } from "./parts.js";
import { get } from "./server.js";

/** @import { Page } from "./server.js" */

/** An item of `quartic fom show --json`. @typedef {{name: string} & Record<string, any>} Entry */

const SECTIONS = [
  ["object_classes", "Object classes"],
  ["interaction_classes", "Interactions"],
  ["data_types", "Data types"],
  ["dimensions", "Dimensions"],
];

/** Its attributes, parameters, fields or enumerators. @param {Entry} entry @returns {Entry[]} */
function membersOf({ attributes, parameters, fields, discriminant, alternatives, enumerators }) {
  return attributes ?? parameters ?? fields ?? enumerators ?? (alternatives ? [discriminant, ...alternatives] : []);
}

/** @param {Entry} entry */
function isStandard({ name }) {
  return shortName(name).startsWith("HLA");
}

/** @param {Entry[]} members */
function foundFirst(members) {
  return [...new Set([...searched(members, ({ name }) => [name]), ...members])];
}

function currentSection() {
  return SECTIONS.find(([key]) => key === settings().section)?.[0] ?? SECTIONS[0][0];
}

/** @param {string} federation @returns {Page} */
export function modelPage(federation) {
  const [tabs, list, detail] = [html("div", { class: "tabs" }), html("div", { class: "card list" }), html("div")];
  const search = searchBox("Find a name or a member", () => {
    amend({ name: undefined });
    render();
  });
  /** @type {HTMLInputElement} */
  const standard = html("input", { type: "checkbox", onchange: () => go({ standard: standard.checked ? "yes" : undefined }) });
  /** @type {Record<string, Entry[]>} */
  let model = {};
  let loaded = "";
  let rendered = "";

  /** A FOM can add members to the standard's classes, and a search looks at the roots too. @param {string} key */
  function entries(key) {
    const isSearchedRoot = (/** @type {Entry} */ { name }) => search.value && /^HLA(object|interaction)Root$/.test(name);
    const isOwn = (/** @type {Entry} */ entry) => !isStandard(entry) || (key.endsWith("classes") && !membersOf(entry).every(isStandard));
    const shown = (model[key] ?? []).filter((entry) => standard.checked || isOwn(entry) || isSearchedRoot(entry));
    return searched(shown, (entry) => [entry.name, shortName(entry.name), ...membersOf(entry).map(({ name }) => name)]);
  }

  /** @param {string | null} name */
  function typeLink(name) {
    if (name === null || !model.data_types.some((type) => type.name === name)) return html("span", { class: "faint" }, name ?? "none");
    return html("a", { class: "link", href: changed({ section: "data_types", name, search: undefined }) }, name);
  }

  /** A class's members, with those that it inherits last. @param {Entry} entry */
  function describeClass(entry) {
    const lineage = model[currentSection()].filter(({ name }) => `${entry.name}.`.startsWith(`${name}.`)).reverse();
    const isObject = "attributes" in entry;
    const rows = lineage.flatMap((owner) =>
      foundFirst(membersOf(owner)).map((member) => [
        [html("strong", {}, member.name), owner !== entry && html("small", {}, `from ${shortName(owner.name)}`)],
        typeLink(member.data_type),
        ...(isObject ? [[member.order, html("small", {}, member.transportation)]] : []),
      ]),
    );
    const headings = isObject ? ["Attribute", "Data type", "Delivery"] : ["Parameter", "Data type"];
    const facts = [entry.order, entry.transportation, ...entry.dimensions, ...(entry.directed_interactions ?? [])];
    return [
      html("p", { class: "subtitle chips" }, entry.name, facts.map((fact) => fact && badge(fact))),
      rows.length ? table(headings, rows) : empty("No members"),
    ];
  }

  /** A data type or a dimension. @param {Entry} entry */
  function describeOther({ fields, alternatives, discriminant, enumerators, ...facts }) {
    const stated = Object.entries(facts).filter(([key, value]) => key !== "name" && value !== null);
    const record = stated.map(([key, value]) => [
      html("dt", {}, key.replace("_", " ")),
      html("dd", {}, ["data_type", "representation"].includes(key) ? typeLink(value) : String(value)),
    ]);
    /** @type {Entry[] | undefined} */
    const members = fields ?? (alternatives && [discriminant, ...alternatives]);
    const rows = members?.map((member) => [html("strong", {}, member.name), typeLink(member.data_type), member.enumerators?.toString()]);
    return [
      html("dl", { class: "record subtitle" }, record),
      rows && table(["Field", "Data type", alternatives ? "When" : ""], rows),
      enumerators && table(["Enumerator", "#Value"], foundFirst(enumerators).map((one) => [one.name, one.values])),
    ];
  }

  function render() {
    rendered = location.hash;
    standard.checked = settings().standard !== undefined;
    const section = currentSection();
    const shown = entries(section);
    const entry = model[section]?.find(({ name }) => name === settings().name) ?? shown.at(0);
    const isTree = section.endsWith("classes");
    const links = SECTIONS.map(([key, title]) => {
      const link = { href: changed({ section: key, name: undefined }), "data-key": key, "aria-current": key === section && "true" };
      return html("a", link, title, badge(`${entries(key).length}`));
    });
    const depthOf = (/** @type {Entry} */ { name }) => (isTree && !search.value ? name.split(".").length : 0);
    const top = Math.min(...shown.map(depthOf));
    const items = shown.map((one) => {
      const link = { href: changed({ name: one.name }), "data-key": one.name, "aria-current": one === entry && "true" };
      const indents = Array.from({ length: depthOf(one) - top }, () => html("i", { class: "indent" }));
      return html("a", link, html("span", {}, indents, isTree ? shortName(one.name) : one.name));
    });
    show(tabs, links);
    show(list, items);
    list.hidden = items.length === 0;
    show(
      detail,
      entry
        ? card(isTree ? shortName(entry.name) : entry.name, isTree ? describeClass(entry) : describeOther(entry))
        : empty("Nothing here", search.value ? "No name in this section fits the search." : "The model declares none of its own."),
    );
  }

  return {
    nodes: [
      heading("Object model", html("label", {}, standard, "With the standard’s own"), search),
      tabs,
      html("div", { class: "split" }, list, detail),
    ],
    async update({ edition }) {
      if (edition === loaded && location.hash === rendered) return;
      if (edition !== loaded) model = await get("model", { federation });
      loaded = edition;
      render();
    },
  };
}
