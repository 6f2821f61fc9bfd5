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
 * @param {AbortSignal} [signal] Cancels the request.
 * @returns {Promise<Answers[Route]>}
 */
export async function request(route, query = {}, signal = route === 'status' ? AbortSignal.timeout(8000) : undefined) {
  return saved ? saved[route] : send(address(route, query), { signal });
}

/** @type {Map<string, {key: string, answer: Promise<any>}>} The latest request to each route. */
const latest = new Map();

/**
 * A route's answer on the period. Views share it until the period or the store changes.
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {ViewContext} context
 * @param {Query} [more]
 * @returns {Promise<Answers[Route]>}
 */
export function cached(route, { period, status }, more = {}) {
  const query = { ...period, ...more };
  const key = `${address(route, query)} ${status.stored?.to} ${status.windows}`;
  const known = latest.get(route);
  if (known?.key === key) return known.answer;
  const answer = request(route, query);
  latest.set(route, { key, answer });
  answer.catch(() => latest.delete(route));
  return answer;
}

/**
 * The report on the period, with the seconds that were watched.
 * @param {ViewContext} context
 * @returns {Promise<Summary>}
 */
export async function report(context) {
  const [r, { points }] = await Promise.all([
    cached('report', context, { top: 200, services: 500, min_spread: 20, networks: 0 }),
    cached('series', context),
  ]);
  return { ...r, seconds: points.reduce((sum, point) => sum + point.seconds, 0) };
}

/**
 * The incidents of the period, or the one with this id.
 * Open incidents come from the status, which is fresher than the store.
 * The busy time is not the user's choice, so it hides no incident.
 * @param {ViewContext} context
 * @param {string} [id]
 */
export async function incidents({ period, span, status }, id) {
  const stored = (await request('incidents', id ? { id } : span === 'busy' ? { sensor: period.sensor } : period))
    .incidents;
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
