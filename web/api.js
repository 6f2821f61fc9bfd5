// Calls to weir's API. In a report that was saved as a file, the answers come from JSON embedded in the page.

const embedded = document.getElementById('answers')?.textContent;

/** @type {(Answers & {frames: Matrix[]}) | null} */
export const saved = embedded ? JSON.parse(embedded) : null;

/**
 * @param {string} route
 * @param {Query} query
 */
export function address(route, query) {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  // The URL is absolute because fetch refuses one that inherits a password from the page's URL.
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
  if (answer.error)
    throw Object.assign(new Error(answer.error), { wantsToken: response.status === 401 || response.status === 429 });
  return answer;
}

/**
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Query} [query]
 * @returns {Promise<Answers[Route]>}
 */
export async function request(route, query = {}) {
  return saved
    ? saved[route]
    : send(address(route, query), { signal: route === 'status' ? AbortSignal.timeout(8000) : null });
}

/** @type {{key: string, answer: Promise<Summary>} | undefined} */
let latest;

/**
 * The report on the period, which several views share.
 * @param {ViewContext} context
 */
export function report({ period, status }) {
  const query = { ...period, top: 200, services: 500, min_spread: 20 };
  const key = `${address('report', query)} ${status.stored?.to} ${status.windows}`;
  if (latest?.key !== key) {
    latest = { key, answer: request('report', query) };
    latest.answer.catch(() => {
      latest = undefined;
    });
  }
  return latest.answer;
}

/**
 * The incidents of the period, or the one with this id.
 * Open incidents come from the status, which is fresher than the store.
 * @param {ViewContext} context
 * @param {string} [id]
 */
export async function incidents({ period, status }, id) {
  const stored = (await request('incidents', id ? { id } : period)).incidents;
  const fresh = status.live
    ? status.incidents.filter((open) => id || !period.to || stored.some((i) => i.id === open.id))
    : [];
  const all = new Map(stored.map((incident) => [incident.id, incident]));
  fresh.forEach((open) => all.set(open.id, { ...all.get(open.id), ...open }));
  return [...all.values()].filter((incident) => !id || incident.id === id);
}

/** @param {string} q What to zoom into. An empty string ends the zoom. */
export const startZoom = (q) =>
  send(address('zoom', { q }), { method: 'POST', headers: { 'Content-Type': 'application/json' } });

/**
 * Without a token, the browser sends the password that the user gave for the whole dashboard, if any.
 * @param {Verb} verb
 * @param {Query} query
 * @param {string} token
 */
export const sendControl = (verb, query, token) =>
  send(address(`controls/${verb}`, { ...query, via: 'dashboard' }), {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) },
    referrerPolicy: 'same-origin', // under the page's own policy, some browsers send "null" as the Origin
  });
