// Numbers and names as people read them.

/** @import { Reason, Time } from "./server.js" */

/** Whether it is the greatest time of its type. @param {Time} value */
export function isFinal(value) {
  return value === "9223372036854775807" || value === Number.MAX_VALUE;
}

/** How much later one time is than another. Large integers are not rounded first. @param {Time} one @param {Time} other */
export function difference(one, other) {
  if (typeof one === "number" && typeof other === "number") return one - other;
  return Number(BigInt(one) - BigInt(other));
}

/** A logical time: an integer exactly, and a float without the noise of binary fractions. @param {Time} value */
export function time(value) {
  if (isFinal(value)) return "end of time";
  if (typeof value === "string") return BigInt(value).toLocaleString("en");
  if (value >= 1e21) return value.toExponential();
  const digits = Math.abs(value) >= 1 ? { maximumFractionDigits: 6 } : { maximumSignificantDigits: 6 };
  return value.toLocaleString("en", digits);
}

/** @param {number} value */
export function duration(value) {
  if (value < 60) return `${value.toFixed(1)} s`;
  const minutes = Math.floor(value / 60);
  if (minutes < 60) return `${minutes} min ${Math.floor(value % 60)} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power && 1)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

/** @param {number} number @param {string} noun */
export function count(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** The last part of a class's name. @param {string} name */
export function shortName(name) {
  return name.slice(name.lastIndexOf(".") + 1);
}

/** @param {{latitude: number, longitude: number}} place */
export function coordinates({ latitude, longitude }, digits = 3) {
  const east = longitude - 360 * Math.round(longitude / 360);
  const north = `${Math.abs(latitude).toFixed(digits)}° ${latitude < 0 ? "S" : "N"}`;
  return `${north}, ${Math.abs(east).toFixed(digits)}° ${east < 0 ? "W" : "E"}`;
}

/** The round step next above this one: 1, 2 or 5 times a power of ten. @param {number} least */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/** What a federate waits for. @param {{reason: Reason}} wait */
export function awaited({ reason }) {
  const [kind, label] = typeof reason === "string" ? [reason] : Object.entries(reason)[0];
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
  return words[kind] ?? kind;
}
