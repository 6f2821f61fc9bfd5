// The page around every view: the title, the state, the tabs, the period, the time zone and the theme.
import { saved } from './api.js';
import { fill, h, isDark } from './dom.js';
import { bitRate, count } from './format.js';
import { currentView, link } from './links.js';
import { periodBar } from './period.js';
import { preference, remember } from './preferences.js';
import { browserIsInUtc, browserZone, showsUtc } from './time.js';

const TABS = {
  '': 'Overview',
  incidents: 'Incidents',
  networks: 'Networks',
  explore: 'Explore',
  top: 'Top lists',
  prefixes: 'Prefixes',
  services: 'Services',
  spreaders: 'Spreaders',
  matrix: 'Matrix',
  health: 'Health',
};
/** @type {Record<string, string>} The tab of each view that has none of its own. */
const PARENTS = { incident: 'incidents', network: 'networks', interface: 'networks', as: 'networks' };

/** @param {string} selector */
export const pageElement = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** @param {ViewContext} context */
export function drawLayout(context) {
  const { view } = currentView();
  const tab = PARENTS[view] ?? view;
  fill(
    pageElement('nav'),
    Object.entries(TABS).map(([name, title]) =>
      h('a', { href: link({}, name), 'aria-current': name === tab ? 'page' : undefined }, title),
    ),
  );
  fill(pageElement('#period'), view !== 'incident' && periodBar(context));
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
  const rates = status ? `${count(status.pps)} packets/s, ${bitRate(status.bps)}` : '';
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
  const chosen = preference('theme');
  set(chosen ? chosen === 'dark' : system.matches);
  system.addEventListener('change', () => {
    set(system.matches);
    redraw();
  });
  pageElement('#theme').addEventListener('click', () => {
    set(!isDark());
    remember('theme', isDark() === system.matches ? null : isDark() ? 'dark' : 'light');
    redraw();
  });
}

/** @param {() => void} redraw */
export function followZone(redraw) {
  const button = pageElement('#zone');
  function show() {
    button.textContent = showsUtc() ? 'UTC' : 'Local time';
    button.title = `Times are in ${showsUtc() ? 'UTC' : browserZone}`;
    if (!browserIsInUtc) button.title += `. Switch to ${showsUtc() ? browserZone : 'UTC'}`;
  }
  button.toggleAttribute('disabled', browserIsInUtc);
  button.addEventListener('click', () => {
    remember('zone', showsUtc() ? null : 'utc');
    show();
    redraw();
  });
  show();
}
