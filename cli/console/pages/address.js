// The address says what is shown: `#objects?federation=sky&object=red-1`. So a view can be shared
// and reloaded, and Back returns to the one before.

/** A setting that is undefined is left out. @typedef {Record<string, string | undefined>} Settings */

function split() {
  const [page, ...query] = location.hash.slice(1).split("?");
  return { page, settings: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}

export function currentPage() {
  return split().page;
}

/** @returns {Settings} */
export function settings() {
  return split().settings;
}

/** @param {string} page @param {Settings} all */
export function address(page, all) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(all)) {
    if (value !== undefined) query.set(name, value);
  }
  return query.size ? `#${page}?${query}` : `#${page}`;
}

/** The current address with these changes. @param {Settings} changes */
export function changed(changes) {
  return address(currentPage(), { ...settings(), ...changes });
}

/** Goes to another view, from which Back returns. @param {Settings} changes */
export function go(changes) {
  location.hash = changed(changes);
}

/** Notes a change that is too small to go back from, such as a typed letter. @param {Settings} changes */
export function amend(changes) {
  history.replaceState(null, "", new URL(changed(changes), location.href));
}
