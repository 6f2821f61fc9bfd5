// The ranked lists: the top talkers, and the hosts with the most peers or ports.
import { report } from './api.js';
import { h, note } from './dom.js';
import { estimate, isSampled, rate, upperBound } from './estimate.js';
import { count, duration, label, percent, units } from './format.js';
import { choices, keyOf, link } from './links.js';
import { lookUpButton } from './reverse_dns.js';
import { ranking, table } from './table.js';

const LISTS = {
  src: ['Top sources', 'Address'],
  dst: ['Top destinations', 'Address'],
  pair: ['Top pairs', 'Source → destination'],
  port: ['Top ports', 'Port'],
  src_as: ['Top source AS', 'AS'],
  dst_as: ['Top destination AS', 'AS'],
};
const SHOWN = 15;
export const AS_NOT_KNOWN = 'No AS is known in this period. They come from flow records that have them, or from --geo.';
export const UNITS = { bytes: 'Bytes', packets: 'Packets' };

/**
 * @param {URLSearchParams} params
 * @param {Unit} fallback
 * @returns {Unit}
 */
export const unitOf = (params, fallback) =>
  /** @type {Unit[]} */ (['bytes', 'packets']).find((unit) => unit === params.get('unit')) ?? fallback;

/**
 * The rows of a top list that are shown, and the most that any other key can have. Rows no larger than what the sketch
 * may have lost could be listed by chance, and are left out.
 * @param {Summary} r
 * @param {keyof LISTS} list
 * @param {Unit} unit
 */
export function topRows(r, list, unit) {
  const [all, path] = [r.top[list]?.[unit] ?? [], `top.${list}.${unit}`];
  const rows = all.filter((row) => row.value > (r.accuracy.untracked[path] ?? 0));
  return { rows, others: Math.max(r.accuracy.unlisted[path], ...all.slice(rows.length).map((row) => row.high)) };
}

/** @param {Row} row */
const asLink = (row) => [
  h('a', { href: link({ n: row.key }, 'as') }, `AS${row.key}`),
  row.as_name && h('span', { class: 'faint' }, ` ${row.as_name}`),
];

/** @param {Summary} r Says so if all or a part of the period is from before weir counted AS. */
export function asGapNote({ accuracy: { counted }, totals }) {
  const part = counted.interfaces ? 'A part of this period' : 'This period';
  return (
    counted.interfaces < totals.bytes &&
    h('p', { class: 'notice' }, `${part} has no figures for AS: it was stored before weir counted them.`)
  );
}

/**
 * @param {Summary} r
 * @param {keyof LISTS} list
 * @param {Unit} unit
 * @param {number} [shown]
 */
export function topList(r, list, unit, shown = SHOWN) {
  const { rows, others } = topRows(r, list, unit);
  const isAs = list.endsWith('_as');
  const lead = isAs && asGapNote(r);
  const spread = `None stands out: each has at most ${upperBound(others, units[unit])}${unit === 'packets' ? ' packets' : ''}.`;
  const empty = others ? spread : lead ? '' : isAs ? AS_NOT_KNOWN : undefined;
  const amount = (/** @type {Row} */ row, /** @type {Unit} */ of) => (of === unit ? row : row[of]);
  const mean = (/** @type {Row} */ row, /** @type {Unit} */ of, e = amount(row, of)) => e && rate(e, of, r.seconds);
  const plain = (/** @type {number | undefined} */ n) => n && Number((n / (r.seconds || 1)).toFixed(2));
  return table(
    {
      title: LISTS[list][0],
      about: rows.length ? `means over ${duration(r.seconds)}` : '',
      half: true,
      shown,
      empty,
      lead,
    },
    rows.map((row) => ({
      ...row,
      name: label(row) || undefined,
      bps: plain(8 * (amount(row, 'bytes')?.value ?? 0)),
      pps: plain(amount(row, 'packets')?.value),
    })),
    [
      { title: LISTS[list][1], show: isAs ? asLink : keyOf },
      { title: 'Bits/s', kind: 'figure', show: (row) => mean(row, 'bytes') },
      { title: 'Packets/s', kind: 'figure', show: (row) => mean(row, 'packets') },
      { title: UNITS[unit], kind: 'figure minor', show: (row) => estimate(row, units[unit]) },
      { title: 'Share', kind: 'figure minor', show: (row) => percent(row.value / r.totals[unit]) },
    ],
  );
}

/** @type {(r: Summary, unit: Unit, shown?: number) => Child} */
export const asLists = (r, unit, shown) => [topList(r, 'src_as', unit, shown), topList(r, 'dst_as', unit, shown)];

/**
 * @param {Summary} r
 * @param {Unit} unit
 * @param {number} [shown]
 */
export const topLists = (r, unit, shown) =>
  /** @type {const} */ (['src', 'dst', 'pair', 'port']).map((list) => topList(r, list, unit, shown));

/** @param {ViewContext} context */
export async function top(context) {
  const unit = unitOf(context.params, 'bytes');
  const r = await report(context);
  const addresses = [r.top.src, r.top.dst].flatMap((lists) => lists[unit].slice(0, SHOWN).map((row) => row.key));
  return [
    h('div', { class: 'row' }, choices('unit', UNITS, unit), lookUpButton(context.status, addresses)),
    topLists(r, unit),
    asLists(r, unit),
  ];
}

/** @param {ViewContext} context */
export async function spreaders(context) {
  const r = await report(context);
  return /** @type {const} */ ([
    ['fan_out', 'Fan-out', 'hosts that send to many others', 'Destinations'],
    ['fan_in', 'Fan-in', 'hosts that many others send to', 'Sources'],
    ['ports', 'Port spread', 'hosts that send to many address and port pairs', 'Pairs'],
  ]).map(([list, title, about, unit]) => {
    const [least, untracked, unlisted] = [r.accuracy.thresholds, r.accuracy.untracked, r.accuracy.unlisted].map(
      (figures) => figures[`spreaders.${list}`],
    );
    return ranking(
      {
        title,
        about,
        unit,
        keys: 'Address',
        show: count,
        half: list !== 'ports',
        shown: 12,
        lowerBounds: isSampled(r),
        empty: `None found with ${count(least)} or more${isSampled(r) ? ' in the samples' : ''}.`,
        after: !isSampled(r) && untracked >= least && note(`Hosts with up to ${count(unlisted)} may be missing.`),
      },
      r.spreaders[list],
    );
  });
}
