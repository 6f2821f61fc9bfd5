// Heavy prefixes as a tree, and the prefixes that departed from their forecast.
import { encloses, parse } from './addresses.js';
import { report } from './api.js';
import { card, h, meter, note } from './dom.js';
import { estimate, total as totalOf } from './estimate.js';
import { bytes, count, label, percent } from './format.js';
import { choices, host, link } from './links.js';
import { ranking, table } from './table.js';
import { moment, timeTitle } from './time.js';

/** @typedef {Row & {children: Branch[]}} Branch */

/**
 * @param {Row[]} rows
 * @param {Estimate} total
 */
function grow(rows, total) {
  /** @type {Branch} */
  const root = { key: '', ...total, children: [] };
  for (const row of [...rows].sort((a, b) => (parse(a.key)?.length ?? 0) - (parse(b.key)?.length ?? 0))) {
    let parent = root;
    for (let next; (next = parent.children.find((child) => encloses(child.key, row.key)));) parent = next;
    parent.children.push({ ...row, children: [] });
  }
  return root;
}

/**
 * @param {Branch} branch
 * @param {number} share Of its parent's width.
 * @param {number} total
 * @returns {HTMLElement}
 */
function draw(branch, share, total) {
  const name = branch.key ? `${branch.key} ${label(branch)}`.trim() : 'All traffic';
  const title = `${name}: ${percent(branch.value / total)}, from ${count(branch.low)} to ${count(branch.high)} bytes`;
  const href = branch.children.length || !branch.key ? link({ root: branch.key }) : link({ a: branch.key }, 'host');
  return h(
    'div',
    { class: 'node', style: `width:${100 * share}%` },
    h('a', { href, title, 'aria-label': title }, h('b', {}, name), h('span', {}, estimate(branch, bytes))),
    h(
      'div',
      { class: 'below' },
      branch.children.sort((a, b) => b.value - a.value).map((child) => draw(child, child.value / branch.value, total)),
    ),
  );
}

/**
 * @param {Row[]} rows
 * @param {Estimate} total
 * @param {string} wanted
 */
function icicle(rows, total, wanted) {
  const path = [grow(rows, total)];
  for (let next; (next = path[path.length - 1].children.find((child) => encloses(child.key, wanted)));) path.push(next);
  return [
    path.length > 1 &&
      h(
        'p',
        {},
        path.map((branch, i) => [
          i > 0 && ' › ',
          h('a', { href: link({ root: branch.key }) }, branch.key || 'All traffic'),
        ]),
      ),
    h('div', { class: 'icicle' }, draw(path[path.length - 1], 1, total.value)),
  ];
}

/** @param {Change[]} rows */
export function changes(rows) {
  return table(
    {
      title: 'Changes',
      about: 'the bar is what was observed, and the mark its forecast',
      empty: 'None. A forecast takes twelve intervals to learn: an hour, unless that is set otherwise.',
    },
    rows,
    [
      {
        title: 'Prefix',
        show: (c) =>
          c.side === 'cluster' ? c.key.replace('>', ' → ') : [c.side === 'src' ? 'from ' : 'to ', host(c.key, c)],
      },
      { title: timeTitle('Time'), kind: 'figure minor', show: (c) => moment(c.time) },
      {
        title: 'Observed',
        kind: 'figure',
        show: (c) => estimate({ value: c.observed, low: c.observed_low, high: c.observed_high }, bytes),
      },
      { title: 'Forecast', kind: 'figure', show: (c) => bytes(c.forecast) },
      {
        title: '',
        kind: 'picture',
        show(c) {
          const scale = Math.max(c.observed_high, c.forecast);
          return meter(c.observed_low / scale, c.observed_high / scale, c.forecast / scale);
        },
      },
    ],
  );
}

/** @param {ViewContext} context */
export async function prefixes(context) {
  const r = await report(context);
  const side = context.params.get('side') === 'src' ? 'src' : 'dst';
  const list = (
    /** @type {string} */ title,
    /** @type {keyof Summary['prefixes']} */ which,
    /** @type {string} */ about,
  ) =>
    ranking(
      {
        title,
        about,
        keys: 'Prefix',
        unit: 'Bytes',
        show: bytes,
        total: r.totals.bytes,
        half: which !== 'cluster',
        shown: 12,
      },
      r.prefixes[which],
    );
  return [
    h('div', {}, choices('side', { dst: 'Destinations', src: 'Sources' }, side, { root: undefined })),
    card(
      { title: 'Where the bytes are', about: 'each prefix lies under the one that holds it; click one to zoom' },
      r.totals.bytes
        ? icicle(r.prefixes[side], totalOf(r, 'bytes'), context.params.get('root') ?? '')
        : note('No traffic in this period.'),
    ),
    list(
      side === 'src' ? 'Source prefixes' : 'Destination prefixes',
      side,
      '“own” leaves out the narrower ones listed',
    ),
    list('Prefix pairs', 'pair', 'source → destination'),
    list('Clusters', 'cluster', 'prefix pairs with their protocol and port'),
    changes(r.changes),
  ];
}
