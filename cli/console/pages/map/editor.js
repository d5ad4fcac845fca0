// The scenario's editor: its buttons, and what clicks and keys on the map do to the draft.

import { html, show } from "../dom.js";
import { shortName } from "../format.js";
import { attempt, badge } from "../parts.js";
import { ask, get, send } from "../server.js";
import { draft } from "./draft.js";
import { button, numberField } from "./fields.js";
import { download, open } from "./files.js";
import { Plans, rounded } from "./plans.js";
import { coverageOf, describeSketch, firstWaypoint, newSketch } from "./sketch.js";

/** @import { Place } from "./globe.js" */
/** @import { Classes, DrawnClass } from "./sketch.js" */
/** @import { View } from "./view.js" */

/** @typedef {{federation: string, running: boolean, failure: string | null}} Stage */

/** How many objects have their fields shown, beside the one with the selected waypoint. */
const LISTED = 30;

/** A class with others below it is often abstract, so the first without any is the default. @param {DrawnClass[]} classes */
function usualClass(classes) {
  return classes.find(({ name }) => !classes.some((other) => other.name.startsWith(`${name}.`)));
}

export class Editor {
  element = html("form", { class: "editor", onsubmit: (event) => event.preventDefault() });
  /** While a click on the map adds a waypoint. The first makes the object. @type {{drawnClass: DrawnClass, id?: number} | undefined} */
  #drawing;
  /** Without one, nothing can run a scenario here. @type {Stage | undefined} */
  #stage;
  /** @type {Classes} */
  #offered = { classes: [], forms: {} };
  #edition = "";
  #className = "";
  #view;
  #federation;

  /** @param {View} view @param {string} federation */
  constructor(view, federation) {
    this.#view = view;
    this.#federation = federation;
    this.plans = new Plans(view, (sketch) => coverageOf(sketch, this.#offered));
    draft.onchange = () => this.#render();
    view.overlay.addEventListener("keydown", (event) => this.#press(event));
  }

  /** @param {string} edition Of the object model. */
  async update(edition) {
    /** @type {Stage | null} */
    const answer = await get("scenario");
    const stage = answer?.federation === this.#federation ? answer : undefined;
    if (edition === this.#edition && JSON.stringify(stage) === JSON.stringify(this.#stage)) return;
    if (stage && edition !== this.#edition) {
      this.#offered = await get("scenario/classes");
      this.#offered.classes.sort((one, other) => shortName(one.name).localeCompare(shortName(other.name), "en"));
    }
    this.#edition = edition;
    this.#stage = stage;
    this.plans.isShown = !!stage;
    this.#render();
  }

  /** Returns false unless the user is drawing. A second click at the same place ends that. @param {Place} clicked */
  addWaypoint(clicked) {
    const drawing = this.#drawing;
    if (!drawing) return false;
    const place = rounded(clicked);
    const sketch = draft.sketch(drawing.id);
    const last = sketch?.waypoints.at(-1);
    this.#view.noteInAddress();
    if (last?.latitude === place.latitude && last.longitude === place.longitude) {
      this.#draw(undefined);
    } else if (sketch) {
      draft.change(() => sketch.waypoints.push(place));
    } else {
      const { drawnClass } = drawing;
      const begun = newSketch(drawnClass, `${shortName(drawnClass.name).toLowerCase()}-drawn`, [firstWaypoint(drawnClass, place)]);
      drawing.id = begun.id;
      draft.change(({ objects }) => objects.push(begun));
    }
    return true;
  }

  /** As {@link Plans.grab}, unless the user is drawing. @param {number} x @param {number} y */
  grab(x, y) {
    if (this.#drawing) return undefined;
    const drag = this.plans.grab(x, y);
    this.#render();
    this.element.querySelector(".waypoint")?.scrollIntoView({ block: "nearest" });
    return drag;
  }

  /** @param {KeyboardEvent} event */
  #press({ key, ctrlKey, metaKey }) {
    const { selected } = this.plans;
    const sketch = draft.sketch(selected?.id);
    if (key === "Enter" || key === "Escape") this.#draw(undefined);
    else if (key === "z" && (ctrlKey || metaKey)) draft.undo();
    else if (["Delete", "Backspace"].includes(key) && selected && sketch) draft.deleteWaypoint(sketch, selected.index);
  }

  /** @param {DrawnClass | undefined} drawnClass Without one, the drawing ends. */
  #draw(drawnClass) {
    this.#drawing = drawnClass && { drawnClass };
    this.#render();
  }

  /** @param {() => Promise<string>} action It is done only if no field is marked. */
  #withDraft(action) {
    this.#draw(undefined);
    return attempt(async () => {
      if (!this.element.reportValidity()) throw new Error("Mend the marked field first.");
      return action();
    });
  }

  /** @param {DrawnClass} drawnClass */
  #tools(drawnClass) {
    const options = this.#offered.classes.map(({ name }) => html("option", { value: name, selected: name === drawnClass.name }, shortName(name)));
    const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) => {
      this.#className = target.value;
      this.#render();
    };
    return html(
      "div",
      { class: "tools" },
      html("select", { "aria-label": "Class", disabled: !!this.#drawing, onchange }, options),
      this.#drawing ? button("Done", () => this.#draw(undefined), { class: "primary" }) : button("Draw", () => this.#draw(drawnClass)),
    );
  }

  /** @param {DrawnClass} drawnClass */
  #fileTools(drawnClass) {
    const onchange = (/** @type {{target: HTMLInputElement}} */ { target }) => {
      const files = [...(target.files ?? [])];
      target.value = "";
      if (files.length === 0) return;
      this.#draw(undefined);
      attempt(async () => {
        const outcome = await open(files, drawnClass);
        this.#view.fit(this.plans.places());
        this.#view.noteInAddress();
        return outcome;
      });
    };
    const choose = () => /** @type {HTMLElement} */ (this.element.querySelector("[type=file]")).click();
    return html(
      "div",
      { class: "tools" },
      button("Undo", () => draft.undo(), { disabled: !draft.canUndo }),
      button("Open…", choose, { title: "Opens a scenario, or CSV, GPX or KML tracks for the chosen class" }),
      button("Download", () => this.#withDraft(download), { disabled: draft.scenario.objects.length === 0 }),
      html("input", { type: "file", multiple: true, hidden: true, onchange }),
    );
  }

  #runTools() {
    const { scenario } = draft;
    const run = () => send("scenario", draft.file(), "PUT").then(() => "The scenario is running.");
    const stop = () => ask("scenario", { method: "DELETE" }).then((remark) => remark || "The scenario’s objects are deleted.");
    const pace = numberField("Pace, ×", scenario.pace, (number) => (scenario.pace = number ?? scenario.pace));
    return html(
      "div",
      { class: "tools run" },
      html("div", { "data-key": draft.edition }, pace),
      button("Run", () => this.#withDraft(run), { class: "primary", disabled: scenario.objects.length === 0 }),
      button("Stop", () => attempt(stop), { title: "Stops the scenario, and deletes its objects" }),
    );
  }

  #hint() {
    if (this.#drawing) return "Click the map for each waypoint. With only one, the object stands still.";
    if (draft.scenario.objects.length === 0) return "Choose a class, and draw its way on the map.";
    return "Drag a waypoint to move it, or a leg’s square to insert one.";
  }

  #render() {
    const stage = this.#stage;
    const { classes } = this.#offered;
    const drawnClass = classes.find(({ name }) => name === this.#className) ?? usualClass(classes);
    const title = html("h2", {}, "Scenario", stage?.running && badge("running", "good"));
    this.#view.element.classList.toggle("drawing", !!this.#drawing);
    this.#view.redraw();
    if (!stage || !drawnClass) {
      const why = stage ? "No class of this model has a position that a scenario can set." : "To draw one and run it, open this federation in the console of “quartic engine”.";
      return show(this.element, title, html("p", { class: "note" }, why));
    }
    const { selected } = this.plans;
    const { objects } = draft.scenario;
    const listed = objects.filter(({ id }, index) => index < LISTED || id === selected?.id || id === this.#drawing?.id);
    const sketches = listed.map((sketch) => describeSketch(sketch, this.#offered, sketch.id === selected?.id ? selected.index : undefined));
    show(
      this.element,
      title,
      this.#tools(drawnClass),
      html("p", { class: stage.failure ? "banner bad" : "note" }, stage.failure ?? this.#hint()),
      html("ul", {}, sketches),
      objects.length > listed.length && html("p", { class: "note" }, `And ${objects.length - listed.length} more. Click a waypoint to edit its object.`),
      this.#runTools(),
      this.#fileTools(drawnClass),
    );
  }
}
