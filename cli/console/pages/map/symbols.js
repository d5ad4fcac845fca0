// What an object looks like. One of the RPR FOM has a frame for its force, in the shapes and colours
// of military maps, and a mark for its kind. Any other has its class's colour.

import { shortName } from "../format.js";
import { SERIES } from "../parts.js";

/** @import { Identity } from "./tracks.js" */

const FRAMES = {
  friendly: new Path2D("M8.5 0a8.5 8.5 0 1 1 0-.01z"),
  opposing: new Path2D("M0-11 11 0 0 11-11 0z"),
  neutral: new Path2D("M-8-8h16v16h-16z"),
  unknown: new Path2D("M-4.5-4.5a4.5 4.5 0 0 1 9 0 4.5 4.5 0 0 1 0 9 4.5 4.5 0 0 1-9 0 4.5 4.5 0 0 1 0-9z"),
};

/** Each kind's entity types, the words of its classes' names, and its mark. The first that fits counts. */
const KINDS = [
  { name: "munition", type: /^2\./, words: /munition|missile/i, mark: "M0-5.5 1.5-3v6l2 2h-7l2-2v-6z" },
  { name: "life form", type: /^3\./, words: /lifeform|human/i, mark: "M1.8-3.5a1.8 1.8 0 1 1 0-.01zM-3-1h6l-1.5 6h-3z" },
  { name: "land", type: /^1\.1\./, words: /ground|amphib|tank|truck/i, mark: "M-5 0h10v3h-10zM-2.5-3h4v1h4v1h-4v1h-4z" },
  { name: "air", type: /^1\.2\./, words: /aircraft|plane|jet|heli|drone|balloon/i, mark: "M0-6 1-1 6 2H1v2l1.5 1.5h-5L-1 4V2h-5l5-3z" },
  { name: "subsurface", type: /^1\.4\./, words: /submersible|submarine/i, mark: "M-6 1l2-2h3v-3h2v3h3l2 2-2 2h-8z" },
  { name: "surface", type: /^1\.3\./, words: /vessel|ship|boat/i, mark: "M-6 0h4v-3h4v3h4l-3 4h-6z" },
  { name: "space", type: /^1\.5\./, words: /space|satellite/i, mark: "M-6-2h3v4h-3zM3-2h3v4h-3zM2 0a2 2 0 1 1 0-.01z" },
].map((kind) => ({ ...kind, mark: new Path2D(kind.mark) }));

const DISC = new Path2D("M5 0a5 5 0 1 1 0-.01z");
const ARROWHEAD = new Path2D("M0-9 6 7 0 4-6 7z");
const OUTLINE = "#171c28";

/** The style sheet's colours that objects can have. */
export const COLOURS = [...Array.from({ length: SERIES }, (_, index) => `series-${index}`), ...Object.keys(FRAMES).flatMap((force) => [force, `${force}-line`])];

/** By its entity type, or else by its class's name. @param {{class: string, entity_type?: string}} object */
export function kindOf({ class: name, entity_type: type }) {
  return KINDS.find((kind) => kind.type.test(type ?? "")) ?? KINDS.find((kind) => kind.words.test(shortName(name)));
}

/** @param {Identity} identity @returns {keyof typeof FRAMES | undefined} */
export function forceOf({ force }) {
  if (force === undefined) return undefined;
  if (force.startsWith("Friendly")) return "friendly";
  if (force.startsWith("Opposing")) return "opposing";
  return force.startsWith("Neutral") ? "neutral" : "unknown";
}

/** One of {@link COLOURS}. @param {Identity} identity */
export function colourOf(identity) {
  return forceOf(identity) ?? `series-${identity.series % SERIES}`;
}

/**
 * Draws it at the origin, with the context's styles.
 * @param {CanvasRenderingContext2D} context @param {Identity} identity @param {number | undefined} bearing
 */
export function drawSymbol(context, identity, bearing) {
  const force = forceOf(identity);
  if (!force) {
    const symbol = bearing === undefined ? DISC : ARROWHEAD;
    context.rotate(bearing ?? 0);
    context.stroke(symbol);
    return context.fill(symbol);
  }
  context.fill(FRAMES[force]);
  context.lineWidth = 1;
  context.fillStyle = context.strokeStyle = OUTLINE;
  context.stroke(FRAMES[force]);
  const kind = kindOf(identity);
  if (kind) context.fill(kind.mark);
}
