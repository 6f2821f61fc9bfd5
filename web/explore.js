// The Explore view: the kept flows that match a filter, in groups.
import { saved } from './api.js';
import { card, fill, h, needsServer, note, releaseRemoved, snippet } from './dom.js';
import { answerCards, MOST_GROUPS } from './explore_answer.js';
import { GROUPINGS } from './explore_keys.js';
import { forgetRun, runFor } from './explore_query.js';
import { allOf, termsOf } from './filter.js';
import { growthCard } from './growth.js';
import { choices, currentView, link } from './links.js';
import { UNITS, unitOf } from './top.js';
import { canZoom, zoomInto } from './zoom.js';

const CHART_POINTS = 120;
const EXAMPLES = 'udp and dst port 443, src net 192.0.2.0/24, src as 64500, in if 3, dst network "Name"';

function runAgain() {
  forgetRun();
  dispatchEvent(new Event('weir-refresh'));
}

/** @param {string} filter Returns a button for each of its terms, which takes that term out. */
function termButtons(filter) {
  const terms = termsOf(filter);
  return terms.map((term) =>
    h(
      'a',
      {
        class: 'button small term',
        href: link({ filter: allOf(terms.filter((other) => other !== term)) }),
        'aria-label': `Remove ${term}`,
      },
      `${term} ✕`,
    ),
  );
}

/** @param {string} by */
function secondGrouping(by) {
  const add = (/** @type {string} */ more) => [...new Set(`${by},${more}`.split(','))].join(',');
  return h(
    'select',
    { 'aria-label': 'Also group by', onchange: (event) => location.assign(link({ by: add(event.target.value) })) },
    h('option', { value: '' }, 'and by…'),
    Object.entries(GROUPINGS).map(([value, title]) => add(value) !== by && h('option', { value }, title)),
  );
}

/**
 * @param {string} filter
 * @param {string} by
 * @param {Unit} unit
 * @param {Status} status
 */
function questionCard(filter, by, unit, status) {
  const field = h('input', {
    id: 'filter',
    class: 'wide',
    value: filter,
    placeholder: `Filter, such as ${EXAMPLES}`,
    title: `tcpdump's syntax, and more: ${EXAMPLES}`,
    'aria-label': 'Filter',
    autocapitalize: 'off',
    spellcheck: 'false',
  });
  const first =
    Object.keys(GROUPINGS)
      .reverse()
      .find((keys) => `${by},`.startsWith(`${keys},`)) ?? '';
  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    if (field.value.trim() === filter) runAgain();
    else location.hash = link({ filter: field.value.trim() });
  }
  return h(
    'section',
    { class: 'card lines', 'aria-label': 'Question' },
    h('form', { class: 'row', onsubmit: submit }, field, h('button', { class: 'primary' }, 'Run')),
    filter && h('div', { class: 'row' }, termButtons(filter)),
    h('div', { class: 'groupings' }, h('span', { class: 'faint' }, 'Group by'), choices('by', GROUPINGS, first)),
    h(
      'div',
      { class: 'row' },
      secondGrouping(by),
      choices('unit', UNITS, unit),
      filter &&
        canZoom(status) &&
        h('button', { onclick: () => zoomInto(filter, status) }, 'Zoom into its live traffic'),
    ),
  );
}

/** What can be asked without flows. */
const summaryLinks = () =>
  h(
    'ul',
    {},
    [
      ['networks', 'Networks', 'each named network, exporter and interface, and the top AS'],
      ['top', 'Top lists', 'the heaviest addresses, pairs and ports'],
      ['prefixes', 'Prefixes', 'the heavy prefixes, with their protocols and ports'],
      ['services', 'Services', 'the ports that answer'],
    ].map(([view, title, what]) => h('li', {}, h('a', { href: link({}, view) }, title), `: ${what}`)),
  );

/** @param {Status} status */
const noFlowsCard = (status) =>
  card(
    { title: 'No flows are kept' },
    h('p', {}, 'Explore reads single flows, and this store has only summaries. Those can answer:'),
    summaryLinks(),
    h('p', {}, 'The search box gives the traffic of any address or prefix, and a drag on a chart tells what grew.'),
    status.mode === 'hub' && h('p', {}, 'A sensor keeps its flows itself, so explore them on its own dashboard.'),
    h('h3', {}, 'To keep flows from now on, add this option to the monitor'),
    snippet('weir monitor --keep-flows', 'the option'),
    h('h3', {}, 'To explore the captures or flow files that you have, index them'),
    snippet('weir index --store STORE FOLDER', 'the command'),
  );

/**
 * @param {import('./explore_query.js').Run} run
 * @param {Status} status
 * @returns {Child}
 */
function outcome({ state, answer, error, controller }, status) {
  const { params } = currentView();
  const filter = params.get('filter') ?? '';
  const again = h('button', { onclick: runAgain }, 'Run again');
  if (state === 'failed') return card({ title: 'The query failed' }, h('p', { class: 'alarm' }, error), again);
  if (state === 'cancelled') return card({ title: 'Cancelled' }, note('The query was cancelled.'), again);
  const progress = h(
    'div',
    { class: answer ? 'card row running repeated' : 'card row running', role: 'status' },
    h('progress', { 'aria-label': 'The query runs' }),
    'Reading the flows…',
    h('button', { onclick: () => controller.abort() }, 'Cancel'),
  );
  return [
    answer && (answer.files_total ? answerCards(answer, filter, unitOf(params, 'bytes'), status) : noFlowsCard(status)),
    state === 'running' && progress,
  ];
}

/** @param {ViewContext} context */
export async function explore(context) {
  const { params, status } = context;
  if (saved)
    return card({ title: 'Explore' }, needsServer('Explore'), h('p', {}, 'This file can answer:'), summaryLinks());
  const [filter, by] = [params.get('filter') ?? '', params.get('by') || 'dst'];
  const query = { filter, by, top: Math.min(Number(params.get('top')) || 10, MOST_GROUPS), points: CHART_POINTS };
  const growth = await growthCard(context);
  if (String(currentView().params) !== String(params) || currentView().view !== 'explore') return null;
  // The answer takes its place at once, even while the user types and so holds up the redrawing of the view.
  const run = runFor(context, query, (ended) => {
    const place = document.getElementById('answer');
    if (place) fill(place, outcome(ended, status));
    releaseRemoved();
  });
  return [
    questionCard(filter, by, unitOf(params, 'bytes'), status),
    h('div', { id: 'answer', class: 'stack' }, outcome(run, status)),
    growth,
  ];
}
