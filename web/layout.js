// The page around every view: the title, the state, the tabs, the period and the theme.
import { saved } from './api.js';
import { h, isDark, nodes } from './dom.js';
import { count, scaled, stretch } from './format.js';
import { between, choices, currentView, link } from './links.js';

const TABS = {
  '': 'Overview',
  matrix: 'Matrix',
  top: 'Top lists',
  prefixes: 'Prefixes',
  spreaders: 'Spreaders',
  services: 'Services',
  health: 'Health',
};
const SPANS = { '15min': 900, '1h': 3600, '6h': 21600, '24h': 86400, '7d': 604800, all: Infinity };

/** @param {string} selector */
export const pageElement = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/**
 * @param {URLSearchParams} params
 * @param {Status} status
 */
const spanOf = (params, status) =>
  params.has('from') || params.has('to') ? '' : (params.get('last') ?? (status.live ? '15min' : 'all'));

/**
 * A span such as "1h" counts back from the latest traffic, so it also fits a replay and an old store.
 * @param {URLSearchParams} params
 * @param {Status} status
 * @returns {Query}
 */
export function periodOf(params, status) {
  const seconds = SPANS[/** @type {keyof SPANS} */ (spanOf(params, status))];
  const end = Date.parse(status.stored?.to ?? '');
  const from = end > 1000 * seconds ? between(end - 1000 * seconds, end).from : params.get('from');
  return saved
    ? {}
    : { from: from ?? undefined, to: params.get('to') ?? undefined, sensor: params.get('sensor') ?? undefined };
}

/**
 * Replaces what an element holds, and keeps the keyboard focus on the equivalent new element.
 * @param {HTMLElement} element
 * @param {Child} content
 */
export function fill(element, content) {
  const identity = (/** @type {Element} */ e) => e.id || e.getAttribute('aria-label') || e.textContent;
  const focused =
    element !== document.activeElement && element.contains(document.activeElement) ? document.activeElement : null;
  element.replaceChildren(...nodes([content]));
  const replacement =
    focused && [...element.querySelectorAll(focused.tagName)].find((e) => identity(e) === identity(focused));
  if (replacement instanceof HTMLElement) replacement.focus({ preventScroll: true });
  else if (focused) pageElement('main').focus({ preventScroll: true });
}

/** @param {ViewContext} context */
export function drawLayout({ status, params, period }) {
  const { view } = currentView();
  const [from, to] = [period.from, period.to].map((time) => Date.parse(String(time)));
  const extent = status.stored && [
    Math.max(from || 0, Date.parse(status.stored.from)),
    Math.min(to || Infinity, Date.parse(status.stored.to)),
  ];
  const shown = extent && (extent[0] < extent[1] ? extent : from && to && [from, to]);
  const titles = Object.fromEntries(
    Object.keys(SPANS).map((span) => [span, span === 'all' ? 'All' : span.replace(/\d+/, '$& ')]),
  );
  fill(
    pageElement('nav'),
    Object.entries(TABS).map(([name, title]) =>
      h('a', { href: link({}, name), 'aria-current': name === view ? 'page' : undefined }, title),
    ),
  );
  fill(
    pageElement('#period'),
    view !== 'incident' &&
      h(
        'div',
        { class: 'row' },
        !saved && choices('last', titles, spanOf(params, status), { from: undefined, to: undefined, at: undefined }),
        status.sensors &&
          h(
            'select',
            {
              'aria-label': 'Sensor',
              onchange: (event) => {
                location.hash = link({ sensor: event.target.value });
              },
            },
            h('option', { value: '' }, 'All sensors'),
            status.sensors.map(({ name, state }) =>
              h(
                'option',
                { value: name, selected: name === period.sensor ? '' : undefined },
                state === 'current' ? name : `${name} (${state})`,
              ),
            ),
          ),
        shown ? h('span', { class: 'faint' }, stretch(shown[0], shown[1])) : null,
      ),
  );
}

/** @param {Status | undefined} status */
function missingSensors(status) {
  const names = (status?.sensors ?? [])
    .filter(({ state }) => state !== 'current')
    .map(({ name, state }) => `${name} (${state})`);
  return names.length
    ? `The latest traffic lacks ${names.slice(0, 5).join(', ')}${names.length > 5 ? ` and ${names.length - 5} more` : ''}.`
    : '';
}

/**
 * @param {Status | undefined} status
 * @param {string} trouble Why the latest request for the status failed; empty if it succeeded.
 */
export function drawState(status, trouble) {
  const open = status?.live ? status.incidents.filter((i) => i.confidence !== 'low' && !i.silence).length : 0;
  const rates = status ? `${count(status.pps)} packets/s, ${scaled(status.bps, 'bit/s')}` : '';
  const state = trouble
    ? '○ Disconnected'
    : saved
      ? 'Saved report'
      : !status?.live
        ? status?.mode === 'replay'
          ? 'Replay ended'
          : 'Stored'
        : status.mode === 'replay'
          ? '● Replay'
          : '● Live';
  const warning = trouble
    ? `${trouble}. What you see may be out of date; the page keeps trying.`
    : (status?.store.error ?? missingSensors(status));
  document.title = `${open ? `(${open}) ` : ''}${status ? `${status.title} – ` : ''}weir`;
  pageElement('#title').textContent = pageElement('#title').title = status?.title ?? '';
  fill(pageElement('#state'), [
    state,
    !trouble && status?.live && h('span', { class: 'minor', 'aria-hidden': 'true' }, `: ${rates}`),
  ]);
  if (pageElement('#trouble').textContent !== warning) fill(pageElement('#trouble'), warning && h('p', {}, warning));
}

/** @param {() => void} redraw */
export function followTheme(redraw) {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const set = (/** @type {boolean} */ dark) => {
    document.documentElement.dataset.theme = dark ? 'dark' : 'light';
  };
  /** @param {(storage: Storage) => string | null | void} use Not called if the browser forbids storage. */
  const stored = (use) => {
    try {
      return use(localStorage);
    } catch {
      return null;
    }
  };
  const chosen = stored((storage) => storage.getItem('weir-theme'));
  set(chosen ? chosen === 'dark' : system.matches);
  system.addEventListener('change', () => {
    set(system.matches);
    redraw();
  });
  pageElement('#theme').addEventListener('click', () => {
    set(!isDark());
    stored((storage) =>
      isDark() === system.matches
        ? storage.removeItem('weir-theme')
        : storage.setItem('weir-theme', isDark() ? 'dark' : 'light'),
    );
    redraw();
  });
}
