// Asking weir; or, in a report that was saved as a file, looking up the answers that it holds.

const embedded = document.getElementById('answers')?.textContent;

/** @type {(Answers & {frames: Matrix[]}) | null} */
export const saved = embedded ? JSON.parse(embedded) : null;

/**
 * @param {string} route
 * @param {Query} query
 */
export function address(route, query) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  // A page that was opened with a password in its address may not pass that on.
  return `${location.origin}${location.pathname.replace(/[^/]*$/, '')}api/v1/${route}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/**
 * @param {string} url
 * @param {RequestInit} [options]
 */
async function send(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error('weir does not answer');
  });
  const answer = await response.json().catch(() => ({ error: `the answer has status ${response.status}` }));
  if (answer.error) throw new Error(answer.error);
  return answer;
}

/**
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Query} [query]
 * @returns {Promise<Answers[Route]>}
 */
export async function ask(route, query = {}) {
  return saved
    ? saved[route]
    : send(address(route, query), { signal: route === 'status' ? AbortSignal.timeout(8000) : null });
}

/** @type {{key: string, answer: Promise<Summary>} | undefined} */
let latest;

/**
 * The report on the period, which several views share.
 * @param {Scene} scene
 */
export function report({ period, status }) {
  const query = { ...period, top: 200, services: 500, min_spread: 20 };
  const key = `${address('report', query)} ${status.stored?.to} ${status.windows}`;
  if (latest?.key !== key) {
    latest = { key, answer: ask('report', query) };
    latest.answer.catch(() => {
      latest = undefined;
    });
  }
  return latest.answer;
}

/**
 * Those of the period. What is open comes from the status, which is fresher than the store.
 * @param {Scene} scene
 * @param {string} [id]
 */
export async function incidents({ period, status }, id) {
  const stored = (await ask('incidents', id ? { id } : period)).incidents;
  const fresh = status.live
    ? status.incidents.filter((open) => id || !period.to || stored.some((i) => i.id === open.id))
    : [];
  const all = new Map(stored.map((incident) => [incident.id, incident]));
  fresh.forEach((open) => all.set(open.id, { ...all.get(open.id), ...open }));
  return [...all.values()].filter((incident) => !id || incident.id === id);
}

/** @param {string} q Nothing ends the zoom. */
export const startZoom = (q) =>
  send(address('zoom', { q }), { method: 'POST', headers: { 'Content-Type': 'application/json' } });
