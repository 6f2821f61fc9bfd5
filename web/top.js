// The ranked lists: the top talkers, and the hosts with the most peers or ports.
import { report } from './api.js';
import { h, note } from './dom.js';
import { isSampled, upperBound } from './estimate.js';
import { count, units } from './format.js';
import { choices } from './links.js';
import { ranking } from './table.js';

const LISTS = {
  src: ['Top sources', 'Address'],
  dst: ['Top destinations', 'Address'],
  pair: ['Top pairs', 'Source → destination'],
  port: ['Top ports', 'Port'],
};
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
  const [all, path] = [r.top[list][unit], `top.${list}.${unit}`];
  const rows = all.filter((row) => row.value > r.accuracy.untracked[path]);
  return { rows, others: Math.max(r.accuracy.unlisted[path], ...all.slice(rows.length).map((row) => row.high)) };
}

/**
 * @param {Summary} r
 * @param {keyof LISTS} list
 * @param {Unit} unit
 * @param {number} [shown]
 */
export function topList(r, list, unit, shown) {
  const { rows, others } = topRows(r, list, unit);
  const empty = others
    ? `None stands out: each has at most ${upperBound(others, units[unit])}${unit === 'packets' ? ' packets' : ''}.`
    : undefined;
  return ranking(
    {
      title: LISTS[list][0],
      keys: LISTS[list][1],
      unit: UNITS[unit],
      show: units[unit],
      total: r.totals[unit],
      half: true,
      shown,
      empty,
    },
    rows,
  );
}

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
  return [h('div', {}, choices('unit', UNITS, unit)), topLists(await report(context), unit)];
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
