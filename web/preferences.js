// The choices that this browser remembers. If it forbids storage, they last until the page is closed.

/** @type {Map<string, string | null>} */
const known = new Map();

/** @param {(storage: Storage) => string | null | void} use */
function withStorage(use) {
  try {
    return use(localStorage) ?? null;
  } catch {
    return null;
  }
}

/** @param {'theme' | 'zone'} name */
export function preference(name) {
  if (!known.has(name))
    known.set(
      name,
      withStorage((storage) => storage.getItem(`weir-${name}`)),
    );
  return known.get(name);
}

/**
 * @param {'theme' | 'zone'} name
 * @param {string | null} value Null returns to the default.
 */
export function remember(name, value) {
  known.set(name, value);
  withStorage((storage) => (value ? storage.setItem(`weir-${name}`, value) : storage.removeItem(`weir-${name}`)));
}
