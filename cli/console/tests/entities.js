// Values for the objects of entities.xml.

const RADIAN = Math.PI / 180;

/** A place on the ellipsoid of WGS 84, and a speed to the east. @param {number} latitude @param {number} longitude */
export function spatial(latitude, longitude, speed = 0) {
  const [north, east] = [latitude * RADIAN, longitude * RADIAN];
  const squaredEccentricity = 0.00669437999014;
  const radius = 6_378_137 / Math.sqrt(1 - squaredEccentricity * Math.sin(north) ** 2);
  const WorldLocation = {
    X: radius * Math.cos(north) * Math.cos(east),
    Y: radius * Math.cos(north) * Math.sin(east),
    Z: radius * (1 - squaredEccentricity) * Math.sin(north),
  };
  const VelocityVector = { XVelocity: -speed * Math.sin(east), YVelocity: speed * Math.cos(east) };
  return { DeadReckoningAlgorithm: "DRM_FPW", SpatialFPW: { WorldLocation, VelocityVector } };
}

/** @param {string} text */
export function marking(text) {
  return { MarkingEncodingType: "ASCII", MarkingData: [...Buffer.from(text.padEnd(11, "\0"))] };
}

/**
 * Objects by their names, from `Tank-1` up.
 * @param {number} count @param {(number: number) => object} valuesOf
 */
export function tanks(count, valuesOf) {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => [`Tank-${index + 1}`, valuesOf(index + 1)]));
}
