// The editor's fields. One whose text cannot be used keeps the value that it had before the typing, and is
// marked until it is mended.

import { html } from "../dom.js";
import { draft } from "./draft.js";

/** How the values of one data type are typed in. @typedef {{kind: string, names: string[], blank: any}} Form */

/** @param {string} label @param {() => unknown} onclick @param {Record<string, string | boolean>} attributes */
export function button(label, onclick, attributes = {}) {
  return html("button", { type: "button", onclick, ...attributes }, label);
}

/** Each field's text when it last got the focus. @type {WeakMap<HTMLInputElement, string>} */
const textsAtFocus = new WeakMap();

/**
 * @template Value
 * @param {string} text @param {(text: string) => Value} parse It throws what is wrong with a text.
 * @param {(value: Value) => unknown} set @param {Record<string, string>} attributes
 */
export function textInput(text, parse, set, attributes = {}) {
  /** Returns what is wrong with the text, or nothing. @param {HTMLInputElement} input @param {string} typed */
  const take = (input, typed) => {
    try {
      const value = parse(typed);
      draft.change(() => set(value), input);
      return "";
    } catch (error) {
      return /** @type {Error} */ (error).message;
    }
  };
  const onfocus = (/** @type {{target: HTMLInputElement}} */ { target }) => target.validity.valid && textsAtFocus.set(target, target.value);
  const oninput = (/** @type {{target: HTMLInputElement}} */ { target }) => {
    const fault = take(target, target.value);
    if (fault) take(target, textsAtFocus.get(target) ?? text);
    target.setCustomValidity(fault);
  };
  return html("input", { value: text, autocomplete: "off", onfocus, oninput, ...attributes });
}

/**
 * A field that has a number must keep one, unless its `placeholder` says what none means.
 * @param {string} label @param {number | undefined} number @param {(number: number | undefined) => unknown} set
 */
export function numberField(label, number, set, placeholder = "") {
  const parse = (/** @type {string} */ text) => {
    if (text.trim() === "" && (placeholder || number === undefined)) return undefined;
    if (text.trim() === "" || !Number.isFinite(Number(text))) throw new Error("Give a number, such as 12 or 0.5.");
    return Number(text);
  };
  const input = textInput(String(number ?? ""), parse, set, { inputmode: "decimal", placeholder });
  return html("label", { "data-key": label }, label, input);
}

/** @param {[string, string][]} options Values and titles. @param {string} chosen @param {(value: string) => unknown} set */
export function choice(options, chosen, set) {
  const onchange = (/** @type {{target: HTMLSelectElement}} */ { target }) => draft.change(() => set(target.value), target);
  return html("select", { onchange }, options.map(([value, title]) => html("option", { value, selected: value === chosen }, title)));
}

/** @param {string} text @param {Form} form */
function parseMarking(text, { blank }) {
  const { length } = blank.MarkingData;
  if (text.length > length || /[^ -~]/.test(text)) throw new Error(`Give up to ${length} characters of ASCII.`);
  return { MarkingEncodingType: "ASCII", MarkingData: Array.from({ length }, (_, index) => text.charCodeAt(index) || 0) };
}

/** @param {string} text @param {Form} form */
function parseDotted(text, { names }) {
  const parts = text.trim().split(/[.:]/);
  if (parts.length > names.length || !parts.every((part) => /^\d+$/.test(part))) {
    throw new Error(`Give up to ${names.length} numbers, as in 1.2.225.1.`);
  }
  return Object.fromEntries(names.map((name, index) => [name, Number(parts[index] ?? 0)]));
}

/** @param {string} text */
function parseJson(text) {
  if (/^\s*-?\d{16,}\s*$/.test(text)) return text.trim();
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("Give a number, or JSON.");
  }
}

/** An attribute's value. A file's may be of any shape. @param {Form | undefined} form @param {any} value @param {(value: unknown) => unknown} set */
export function valueInput(form, value, set) {
  if (form?.kind === "marking" && Array.isArray(value?.MarkingData)) {
    const text = String.fromCharCode(...value.MarkingData).split("\0")[0];
    return textInput(text, (typed) => parseMarking(typed, form), set);
  }
  if (form?.kind === "dotted") {
    return textInput(form.names.map((name) => value?.[name]).join("."), (typed) => parseDotted(typed, form), set);
  }
  if (form?.kind === "choice") {
    const chosen = form.names.find((name) => name.toLowerCase() === String(value).toLowerCase()) ?? String(value);
    return choice([...new Set([...form.names, chosen])].map((name) => [name, name]), chosen, set);
  }
  if (form?.kind === "text" && typeof value === "string") return textInput(value, (typed) => typed, set);
  return textInput(JSON.stringify(value), parseJson, set);
}
