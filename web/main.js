// Shows the view that the URL names, and keeps it up to date.
import { parse } from './addresses.js';
import { request, saved } from './api.js';
import { card, h, note, releaseRemoved } from './dom.js';
import { health } from './health.js';
import { host } from './host.js';
import { incident } from './incident.js';
import { drawLayout, drawState, fill, followTheme, pageElement, periodOf } from './layout.js';
import { currentView, link } from './links.js';
import { matrix } from './matrix.js';
import { overview } from './overview.js';
import { prefixes } from './prefixes.js';
import { services } from './services.js';
import { spreaders, top } from './top.js';
import { canZoom, zoom, zoomInto } from './zoom.js';

const POLL_MILLISECONDS = 1500;

/** @type {Map<string, (context: ViewContext) => Promise<Child>>} */
const views = new Map(
  Object.entries({ '': overview, incident, matrix, zoom, top, prefixes, spreaders, services, host, health }),
);
const main = pageElement('main');

/** @type {Status | undefined} */
let status;
let shown = ''; // the viewVersion() of the view on the page
let drawCount = 0; // counts calls to draw, so that a slow one does not overwrite a later one
let pressed = false;

/** Returns a string that changes whenever the view needs to be redrawn. */
function viewVersion() {
  const { view, params } = currentView();
  const everySecond =
    view === 'zoom' || (view === 'incident' && status?.incidents.some((i) => i.id === params.get('id')));
  const settled =
    (params.has('to') && Date.parse(params.get('to') ?? '') <= Date.parse(status?.stored?.to ?? '')) ||
    params.has('flows');
  return JSON.stringify([
    status?.live,
    status?.incidents.map((i) => [i.id, i.confidence]),
    status?.controls,
    status?.problems.map((p) => p.id),
    !settled && status?.stored?.to,
    everySecond && status?.now,
  ]);
}

/** Whether the user is clicking, selecting, typing or pointing at the matrix. Automatic updates wait meanwhile. */
function isInUse() {
  const active = document.activeElement;
  return (
    pressed ||
    getSelection()?.isCollapsed === false ||
    active?.matches('main input, select, #brick:focus-visible') ||
    main.querySelector('.brick:hover')
  );
}

/** @param {boolean} quietly True for an automatic update, which shows no busy state and no errors. */
async function draw(quietly) {
  if (!status) return;
  const { view, params } = currentView();
  const context = { status, params, period: periodOf(params, status) };
  const [thisDraw, version] = [++drawCount, viewVersion()];
  if (!quietly) {
    main.setAttribute('aria-busy', 'true');
    drawLayout(context);
  }
  let failed = false;
  const content = await (views.get(view)?.(context) ?? Promise.resolve(note('There is no such page.'))).catch(
    (error) => {
      failed = true;
      return card(
        { title: 'This view could not be loaded' },
        h('p', { class: 'alarm' }, error.message),
        h('button', { onclick: () => draw(false) }, 'Try again'),
      );
    },
  );
  if (thisDraw !== drawCount || (quietly && (failed || isInUse()))) return;
  if (quietly) drawLayout(context);
  shown = version;
  fill(main, content);
  main.setAttribute('aria-busy', 'false');
  releaseRemoved();
}

/** After a control: shows its effect at once. If the status cannot be had, the next poll says so. */
async function showChange() {
  status = await request('status').catch(() => status);
  drawState(status, '');
  shown = '';
  await draw(true);
}

async function poll() {
  try {
    status = await request('status');
    drawState(status, '');
    if (!drawCount) await draw(false);
    else if (viewVersion() !== shown && !isInUse() && !document.hidden && main.getAttribute('aria-busy') === 'false')
      await draw(true);
  } catch (error) {
    drawState(status, error instanceof Error ? error.message : String(error));
  }
  if (!saved) setTimeout(poll, POLL_MILLISECONDS);
}

/** @param {Event} event From the search box. An address opens the host view; anything else starts a zoom. */
function find(event) {
  const query = /** @type {HTMLInputElement} */ (pageElement('#find input')).value.trim();
  event.preventDefault();
  if (!query || !status) return;
  if (parse(query) && !(query.includes('/') && canZoom(status))) location.hash = link({ a: query }, 'host');
  else zoomInto(query, status);
}

addEventListener('hashchange', (event) => {
  if (event.oldURL.split('?')[0] !== event.newURL.split('?')[0] || currentView().view === 'host') scrollTo(0, 0);
  draw(false);
});
addEventListener('weir-refresh', () => draw(false));
addEventListener('weir-changed', showChange);
for (const name of ['pointerdown', 'pointerup', 'pointercancel'])
  addEventListener(
    name,
    () => {
      pressed = name === 'pointerdown';
    },
    true,
  );
addEventListener('keydown', (event) => {
  if (event.key !== '/' || document.activeElement?.matches('input')) return;
  event.preventDefault();
  pageElement('#find input').focus();
});
pageElement('#find').addEventListener('submit', find);
followTheme(() => draw(false));
poll();
