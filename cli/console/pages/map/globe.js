// The sphere and its Web Mercator picture, in which the world is a square of side 1.

/** In degrees. A longitude may lie beyond 180, so that a line need not jump. @typedef {{latitude: number, longitude: number}} Place */

export const EARTH_METRES = 6_371_000;
const RADIAN = Math.PI / 180;
const LAST_LATITUDE = 85.05;
/** A piece of a great circle this long is drawn as a straight line. */
const STRAIGHT_METRES = 20_000;

/** @param {Place} place @returns {[number, number]} */
export function project({ latitude, longitude }) {
  const north = Math.max(-LAST_LATITUDE, Math.min(LAST_LATITUDE, latitude)) * RADIAN;
  return [longitude / 360 + 0.5, 0.5 - Math.asinh(Math.tan(north)) / (2 * Math.PI)];
}

/** @param {number} x @param {number} y @returns {Place} */
export function unproject(x, y) {
  return { latitude: Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIAN, longitude: (x - 0.5) * 360 };
}

/** The same place, with the longitude that is nearest to this one. @param {Place} place @param {number} other */
export function near({ latitude, longitude }, other) {
  return { latitude, longitude: longitude - 360 * Math.round((longitude - other) / 360) };
}

/** @param {Place} from @param {number} bearing In radians from north. @param {number} metres */
function travel(from, bearing, metres) {
  const [north, arc] = [from.latitude * RADIAN, metres / EARTH_METRES];
  const sine = Math.sin(north) * Math.cos(arc) + Math.cos(north) * Math.sin(arc) * Math.cos(bearing);
  const east = Math.atan2(Math.sin(bearing) * Math.sin(arc) * Math.cos(north), Math.cos(arc) - Math.sin(north) * sine);
  return { latitude: Math.asin(sine) / RADIAN, longitude: from.longitude + east / RADIAN };
}

/** The length and the first bearing of the shortest way. @param {Place} from @param {Place} to */
export function course(from, to) {
  const [one, other, east] = [from.latitude, to.latitude, to.longitude - from.longitude].map((angle) => angle * RADIAN);
  const across = Math.cos(other) * Math.sin(east);
  const along = Math.cos(one) * Math.sin(other) - Math.sin(one) * Math.cos(other) * Math.cos(east);
  const cosine = Math.sin(one) * Math.sin(other) + Math.cos(one) * Math.cos(other) * Math.cos(east);
  return { metres: EARTH_METRES * Math.atan2(Math.hypot(across, along), cosine), bearing: Math.atan2(across, along) };
}

/** The great circles through these places. @param {Place[]} waypoints */
export function route(waypoints) {
  return waypoints.slice(1).flatMap((to, index) => {
    const { metres, bearing } = course(waypoints[index], to);
    const steps = Math.min(24, Math.ceil(metres / STRAIGHT_METRES) || 1);
    return Array.from({ length: steps + 1 }, (_, step) => travel(waypoints[index], bearing, (metres * step) / steps));
  });
}

/** @param {Place} from @param {Place} to */
export function halfway(from, to) {
  const { metres, bearing } = course(from, to);
  return travel(from, bearing, metres / 2);
}

/** The outline of all that is within this distance. @param {Place} centre @param {number} metres */
export function circle(centre, metres) {
  const radius = Math.min(metres, 0.999 * Math.PI * EARTH_METRES);
  const ring = Array.from({ length: 97 }, (_, step) => travel(centre, (step * Math.PI) / 48, radius));
  const pole = centre.latitude < 0 ? -90 : 90;
  if (course(centre, { ...centre, latitude: pole }).metres > radius) return ring;
  // Around a pole the ring spans every longitude, and is closed along the map's edge.
  ring.sort((one, other) => one.longitude - other.longitude);
  return [...ring, { latitude: pole, longitude: ring[96].longitude }, { latitude: pole, longitude: ring[0].longitude }];
}
