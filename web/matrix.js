// The matrix view: the databrick with its time slider, the hosts behind its cells, and the graphs that follow from it.
import { request, saved } from './api.js';
import { BINS, brick, range, sums } from './databrick.js';
import { card, h, nodes, note, releaseRemoved } from './dom.js';
import { count, units, words } from './format.js';
import { cliques, coConnectivity, degreesOverTime } from './connectivity.js';
import { FLAG_MEANINGS } from './evidence.js';
import { legend } from './heat_colours.js';
import { between, choices, host, keyOf, link } from './links.js';
import { stretch } from './time.js';
import { UNITS, unitOf } from './top.js';
import { zoomInto } from './zoom.js';

const NAMES = { dst: 'Row', src: 'Column' };
const HOW_TO_READ =
  'Each row is a group of destinations, each column a group of sources, and a cell’s colour is the traffic between them. ' +
  'A line across is many sources sending to one host, as in a flood; a line down is one source sending to many, as in a scan.';

/**
 * @param {Matrix} matrix
 * @param {Unit} unit
 * @param {import('./databrick.js').Cursor} cursor
 * @param {(side: Side, bin: number) => void} choose
 */
function describe(matrix, unit, { src, dst }, choose) {
  const amount = (/** @type {number} */ n) =>
    `${units[unit](n)}${unit === 'bytes' ? '' : n === 1 ? ' packet' : ' packets'}`;
  const list = (/** @type {BinHost[]} */ rows) =>
    rows.length
      ? h(
          'ul',
          {},
          rows
            .sort((a, b) => b[unit] - a[unit])
            .slice(0, 3)
            .map((row) => h('li', {}, keyOf(row), `, ${amount(row[unit])}`)),
        )
      : note('No host stands out.');
  const line = (/** @type {Side} */ side, /** @type {number | undefined} */ bin) =>
    bin !== undefined && [
      h(
        'h3',
        { class: 'row' },
        `${NAMES[side]} ${side}:${bin}${matrix.reserved[bin] ? ` (${matrix.reserved[bin]})` : ''}, ${amount(sums(matrix[unit])[side][bin])}`,
        h('button', { class: 'small', onclick: () => choose(side, bin) }, 'Zoom'),
      ),
      list(matrix.hosts[side].filter((row) => row.bins[0] === bin)),
    ];
  const pairs = matrix.hosts.pair.filter((row) => row.bins[0] === src && row.bins[1] === dst);
  return [
    src !== undefined &&
      dst !== undefined && [
        h('h3', {}, `Cell, ${amount(matrix[unit][dst * BINS + src])}`),
        pairs.length > 0 && list(pairs),
      ],
    line('dst', dst),
    line('src', src),
  ];
}

/**
 * @param {Matrix} matrix
 * @param {(side: Side, bin: number) => void} choose
 */
function flagged(matrix, choose) {
  const flags = /** @type {const} */ (['dst', 'src'])
    .flatMap((side) => matrix.amon[side].flags.map((flag) => ({ side, ...flag })))
    .sort((a, b) => b.observed / b.threshold - a.observed / a.threshold)
    .filter((flag, i, all) => all.findIndex((f) => f.side === flag.side && f.bin === flag.bin) === i);
  return [
    h('h3', {}, '◀ Flagged bins'),
    note(flags.length ? 'A flag is no alarm: a popular server earns one too.' : 'None.'),
    flags.slice(0, 6).map((flag) =>
      h(
        'p',
        {},
        host(flag.host),
        ` had ${FLAG_MEANINGS[flag.detector]} `,
        h(
          'span',
          {
            class: 'faint',
            title: `${count(flag.observed)} ${flag.unit} against a threshold of ${count(flag.threshold)}`,
          },
          `(${words(flag.detector)}) `,
        ),
        h('button', { class: 'small', onclick: () => choose(flag.side, flag.bin) }, `${flag.side}:${flag.bin}`),
      ),
    ),
    flags.length > 6 && note(`And ${flags.length - 6} more.`),
  ];
}

/**
 * @param {Matrix} matrix
 * @param {Unit} unit
 * @param {(side: Side, bin: number) => void} choose
 */
function picture(matrix, unit, choose) {
  const [least, most] = range(matrix[unit]).map(units[unit]);
  const cell = h(
    'div',
    { class: 'cell', 'aria-live': 'polite' },
    note('Point at a cell to see its hosts. Click a row or a column to zoom into it.'),
    note(
      'Each address falls in one of 128 groups, or bins. The bars at the right and below are the sums of the rows and columns, on a square-root scale.',
    ),
  );
  return [
    h(
      'div',
      {},
      brick(matrix, unit, {
        choose,
        onMove: (cursor) => cell.replaceChildren(...nodes(describe(matrix, unit, cursor, choose))),
      }),
      legend(least, `${most} or more a cell, on a log scale`),
    ),
    h('aside', {}, cell, flagged(matrix, choose)),
  ];
}

/** @param {ViewContext} context */
export async function matrix(context) {
  const unit = unitOf(context.params, 'packets');
  const degrees = await request('degrees', context.period);
  const times = degrees.points.length > 1 ? degrees.points.map((point) => point.time) : [];
  const [figure, graphs] = [h('div', { class: 'brick' }), h('div', { style: 'display:contents' })];
  const [caption, unitChoices] = [h('output', { class: 'faint' }), h('span')];
  const scrubber = h('input', {
    type: 'range',
    id: 'scrubber',
    min: -1,
    max: times.length - 1,
    value: times.indexOf(context.params.get('at') ?? ''),
    'aria-label': 'Time',
    oninput: scrub,
  });
  const choose = (/** @type {Side} */ side, /** @type {number} */ bin) => zoomInto(`${side}:${bin}`, context.status);
  let loading = false;

  /** Shows the step that the slider is at, and repeats if the slider has moved meanwhile. */
  async function show() {
    const step = scrubber.valueAsNumber;
    const span = step < 0 ? null : between(Date.parse(times[step]), Date.parse(times[step]) + 1000 * degrees.step);
    loading = true;
    const answer = await Promise.resolve(
      saved?.frames[step] ?? request('matrix', { ...context.period, ...span }),
    ).finally(() => {
      loading = false;
    });
    const words = span ? stretch(span.from, span.to) : 'Whole period';
    caption.textContent = words;
    scrubber.setAttribute('aria-valuetext', words);
    unitChoices.replaceChildren(choices('unit', UNITS, unit));
    figure.replaceChildren(...picture(answer, unit, choose));
    graphs.replaceChildren(coConnectivity(answer));
    if (scrubber.valueAsNumber !== step) await show();
  }

  function scrub() {
    history.replaceState(null, '', link({ at: times[scrubber.valueAsNumber] }));
    if (!loading)
      show().then(releaseRemoved, (error) => {
        caption.textContent = error.message;
      });
  }

  await show();
  return [
    card(
      { title: 'Who talks to whom' },
      h('p', {}, HOW_TO_READ),
      h('div', { class: 'row' }, unitChoices, times.length > 0 && [scrubber, caption]),
      figure,
    ),
    degreesOverTime(degrees),
    graphs,
    cliques(degrees),
  ];
}
