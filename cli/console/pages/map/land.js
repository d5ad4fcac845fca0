// The outlines of land, which come from Natural Earth. docs/console.md has the file's format.

import { project } from "./globe.js";

const HEADER = "LAND\x01";

/** A closed outline, projected, and the box around it. @typedef {{path: Path2D, left: number, top: number, right: number, bottom: number}} Ring */

/** @type {Promise<Ring[]> | undefined} */
let loading;

export function land() {
  loading ??= fetch(new URL("map/land.bin", location.origin + location.pathname))
    .then((answer) => answer.arrayBuffer())
    .then((content) => parse(new Uint8Array(content)));
  return loading;
}

/** @param {Uint8Array} bytes */
function parse(bytes) {
  if (String.fromCharCode(...bytes.subarray(0, HEADER.length)) !== HEADER) {
    throw new Error("the outlines are not of version 1");
  }
  let at = HEADER.length;
  const next = () => {
    let number = 0;
    for (let shift = 0, isLast = false; !isLast; shift += 7) {
      number |= (bytes[at] & 127) << shift;
      isLast = !(bytes[at++] & 128);
    }
    return (number >> 1) ^ -(number & 1);
  };
  const rings = [];
  while (at < bytes.length) {
    const ring = { path: new Path2D(), left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
    for (let points = next(), east = 0, north = 0; points > 0; points--) {
      east += next();
      north += next();
      const [x, y] = project({ latitude: north / 100, longitude: east / 100 });
      ring.path.lineTo(x, y);
      [ring.left, ring.right] = [Math.min(ring.left, x), Math.max(ring.right, x)];
      [ring.top, ring.bottom] = [Math.min(ring.top, y), Math.max(ring.bottom, y)];
    }
    ring.path.closePath();
    rings.push(ring);
  }
  return rings;
}
