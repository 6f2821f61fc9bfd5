// Shows the view that the URL names, and keeps it up to date.
import { request, saved } from './api.js';
import { autonomousSystem } from './autonomous_system.js';
import { card, fill, h, note, releaseRemoved } from './dom.js';
import { explore } from './explore.js';
import { health } from './health.js';
import { host } from './host.js';
import { incident } from './incident.js';
import { incidentList } from './incident_list.js';
import { drawLayout, drawState, followTheme, followZone, pageElement } from './layout.js';
import { currentView, link } from './links.js';
import { matrix } from './matrix.js';
import { networks } from './networks.js';
import { overview } from './overview.js';
import { periodOf } from './period.js';
import { prefixes } from './prefixes.js';
import { search } from './search.js';
import { services } from './services.js';
import { spreaders, top } from './top.js';
import { network, networkInterface } from './usage.js';
import { zoom } from './zoom.js';

const POLL_MILLISECONDS = 1500;

/** @type {Map<string, (context: ViewContext) => Promise<Child>>} */
const views = new Map(
  Object.entries({
    '': overview,
    incidents: incidentList,
    incident,
    networks,
    network,
    interface: networkInterface,
    as: autonomousSystem,
    explore,
    search,
    host,
    top,
    prefixes,
    services,
    spreaders,
    matrix,
    zoom,
    health,
  }),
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
    [...(active?.closest('main form, #period form')?.querySelectorAll('input') ?? [])].some(
      (field) => field.value !== field.defaultValue,
    ) ||
    active?.matches('#scrubber, select, #brick:focus-visible') ||
    main.querySelector('.brick:hover')
  );
}

/** @param {boolean} quietly True for an automatic update, which shows no busy state and no errors. */
async function draw(quietly) {
  if (!status) return;
  const { view, params } = currentView();
  const [thisDraw, version, known] = [++drawCount, viewVersion(), status];
  if (!quietly) main.setAttribute('aria-busy', 'true');
  const context = { status: known, params, ...(await periodOf(params, known)) };
  if (thisDraw !== drawCount) return;
  if (!quietly) drawLayout(context);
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

/** @param {Event} event From the search box. */
function find(event) {
  const query = /** @type {HTMLInputElement} */ (pageElement('#find input')).value.trim();
  event.preventDefault();
  if (query) location.hash = link({ q: query }, 'search');
}

addEventListener('hashchange', (event) => {
  const startsAtTop = ['', 'host', 'interface'].includes(currentView().view);
  if (startsAtTop || event.oldURL.split('?')[0] !== event.newURL.split('?')[0]) scrollTo(0, 0);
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
followZone(() => draw(false));
poll();
