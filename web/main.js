// Shows the view that the address names, and keeps it up to date.
import { parse } from './addresses.js';
import { ask, saved } from './api.js';
import { card, h, note, sweep } from './dom.js';
import { drawFrame, drawState, fill, followTheme, part, periodOf } from './frame.js';
import { health } from './health.js';
import { host } from './host.js';
import { incident } from './incident.js';
import { matrix } from './matrix.js';
import { overview } from './overview.js';
import { here, link } from './place.js';
import { prefixes } from './prefixes.js';
import { services } from './services.js';
import { spreaders, top } from './top.js';
import { canZoom, zoom, zoomInto } from './zoom.js';

const POLL_MILLISECONDS = 1500;

/** @type {Map<string, (scene: Scene) => Promise<Child>>} */
const views = new Map(
  Object.entries({ '': overview, incident, matrix, zoom, top, prefixes, spreaders, services, host, health }),
);
const main = part('main');

/** @type {Status | undefined} */
let status;
let shown = ''; // what the view was drawn from
let turn = 0;
let pressed = false;

/** It changes whenever the view would. */
function news() {
  const { view, place } = here();
  const everySecond =
    view === 'zoom' || (view === 'incident' && status?.incidents.some((i) => i.id === place.get('id')));
  const settled =
    (place.has('to') && Date.parse(place.get('to') ?? '') <= Date.parse(status?.stored?.to ?? '')) ||
    place.has('flows');
  return JSON.stringify([
    status?.live,
    status?.incidents.map((i) => i.id),
    !settled && status?.stored?.to,
    everySecond && status?.now,
  ]);
}

/** An update must not pull the page from under someone who is using it. */
function isInUse() {
  const active = document.activeElement;
  return (
    pressed ||
    getSelection()?.isCollapsed === false ||
    active?.matches('main input, select, #brick:focus-visible') ||
    main.querySelector('.brick:hover')
  );
}

/** @param {boolean} quietly */
async function draw(quietly) {
  if (!status) return;
  const { view, place } = here();
  const scene = { status, place, period: periodOf(place, status) };
  const [own, basis] = [++turn, news()];
  if (!quietly) {
    main.setAttribute('aria-busy', 'true');
    drawFrame(scene);
  }
  let failed = false;
  const content = await (views.get(view)?.(scene) ?? Promise.resolve(note('There is no such page.'))).catch((error) => {
    failed = true;
    return card(
      { title: 'This view could not be loaded' },
      h('p', { class: 'alarm' }, error.message),
      h('button', { onclick: () => draw(false) }, 'Try again'),
    );
  });
  if (own !== turn || (quietly && (failed || isInUse()))) return;
  if (quietly) drawFrame(scene);
  shown = basis;
  fill(main, content);
  main.setAttribute('aria-busy', 'false');
  sweep();
}

async function poll() {
  try {
    status = await ask('status');
    drawState(status, '');
    if (!turn) await draw(false);
    else if (news() !== shown && !isInUse() && !document.hidden && main.getAttribute('aria-busy') === 'false')
      await draw(true);
  } catch (error) {
    drawState(status, error instanceof Error ? error.message : String(error));
  }
  if (!saved) setTimeout(poll, POLL_MILLISECONDS);
}

/** @param {Event} event An address has its page; anything else is for a zoom. */
function find(event) {
  const query = /** @type {HTMLInputElement} */ (part('#find input')).value.trim();
  event.preventDefault();
  if (!query || !status) return;
  if (parse(query) && !(query.includes('/') && canZoom(status))) location.hash = link({ a: query }, 'host');
  else zoomInto(query, status);
}

addEventListener('hashchange', (event) => {
  if (event.oldURL.split('?')[0] !== event.newURL.split('?')[0] || here().view === 'host') scrollTo(0, 0);
  draw(false);
});
addEventListener('weir-refresh', () => draw(false));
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
  part('#find input').focus();
});
part('#find').addEventListener('submit', find);
followTheme(() => draw(false));
poll();
