// The answer to Explore's query: a stacked chart, and a table whose values narrow the filter.
import { parse } from './addresses.js';
import { chart, steps, swatch } from './chart.js';
import { card, h, note } from './dom.js';
import { estimate } from './estimate.js';
import { keyTitle, narrowed } from './explore_keys.js';
import { bitRate, bytes, count, duration, packetRate, percent, units } from './format.js';
import { link } from './links.js';
import { dnsName, lookUpButton } from './reverse_dns.js';
import { table } from './table.js';
import { stretch } from './time.js';
import { selectPeriod } from './traffic_charts.js';

const COLOURS = 8; // groups beyond these are part of "others" in the chart
export const MOST_GROUPS = 200;

/** @typedef {import('./explore_query.js').Answer} Answer */

/**
 * @param {Group} row
 * @param {string} key
 */
function valueText(row, key) {
  const value = row[key] ?? null;
  if (key === 'proto') return row.labels?.proto ?? String(value);
  if (key.endsWith('_as')) return value ? `AS${value}` : 'AS not known';
  if (key.endsWith('_if') && !value) return 'not given';
  return value === null ? 'none' : String(value);
}

/**
 * The page on a value, if it has one.
 * @param {Group} row
 * @param {string} key
 */
function pageOf(row, key) {
  const value = String(row[key] ?? '');
  if (!row[key]) return null;
  if (key === 'network') return link({ name: value }, 'network');
  if (key === 'exporter') return link({ exporter: value }, 'interface');
  if (key.endsWith('_if'))
    return row.exporter ? link({ exporter: String(row.exporter), index: value }, 'interface') : null;
  if (key.endsWith('_as')) return link({ n: value }, 'as');
  return parse(value) && link({ a: value }, 'host');
}

/**
 * @param {Answer} answer
 * @param {string} filter
 * @param {Group} row
 * @param {string} key
 */
function valueCell(answer, filter, row, key) {
  const [text, page] = [valueText(row, key), pageOf(row, key)];
  const names = [row.labels?.[key], dnsName(text)].filter((name) => name && name !== text).join(' ');
  return [
    row.filters[key]
      ? h('a', { href: link(narrowed(filter, answer.by, row, key)), title: 'Show only this' }, text)
      : text,
    names && h('span', { class: 'faint' }, ` ${names}`),
    page && [' ', h('a', { class: 'aside', href: page, 'aria-label': `The page of ${text}`, title: 'Its page' }, '↗')],
  ];
}

/**
 * The seconds of each step that lie within the period. The first and the last may reach beyond it.
 * @param {Answer} answer
 */
function stepSeconds({ times, step, period }) {
  const [from, to] = [Date.parse(String(period.from)) || 0, Date.parse(String(period.to)) || Infinity];
  return times
    .map(Date.parse)
    .map((time) => Math.max(Math.min(time + 1000 * step, to) - Math.max(time, from), 1000) / 1000);
}

/**
 * @param {Answer} answer
 * @param {Unit} unit
 */
function stackedChart(answer, unit) {
  const { rows, rest, times, step, by } = answer;
  const drawn = rows.slice(0, COLOURS);
  const others = [...rows.slice(COLOURS), rest].flatMap((group) => (group?.series ? [group.series[unit]] : []));
  const layers = [
    ...drawn.map((row) => row.series?.[unit] ?? []),
    times.map((_, i) => others.reduce((sum, amounts) => sum + amounts[i], 0)),
  ];
  const [factor, seconds] = [unit === 'bytes' ? 8 : 1, stepSeconds(answer)];
  return chart({
    title: unit === 'bytes' ? 'Bits a second' : 'Packets a second',
    lines: [
      ...drawn.map((row, i) => ({ name: by.map((key) => valueText(row, key)).join(' '), colour: `group-${i}` })),
      { name: 'others', colour: 'others' },
    ],
    stacked: true,
    tall: true,
    show: unit === 'bytes' ? bitRate : packetRate,
    onZoom: selectPeriod,
    rows: steps(
      times.map((time, i) => [Date.parse(time), ...layers.map((amounts) => (factor * amounts[i]) / seconds[i])]),
      1000 * step,
    ),
  });
}

/**
 * @param {Answer} answer
 * @param {string} filter
 * @param {Unit} unit
 * @param {Status} status
 */
function groupTable(answer, filter, unit, status) {
  const { rows, by, totals } = answer;
  const seconds = stepSeconds(answer).reduce((sum, part) => sum + part, 0);
  const amount = (/** @type {Group} */ row, /** @type {Unit} */ of) =>
    estimate({ value: row[of], low: row[`${of}_low`] ?? row[of], high: row[`${of}_high`] ?? row[of] }, units[of]);
  const hasMore = rows.length < MOST_GROUPS && rows.reduce((sum, row) => sum + row.bytes, 0) < totals.bytes;
  const addresses = rows.flatMap((row) => [row.src, row.dst].filter(Boolean).map(String));
  return table(
    {
      title: 'Groups',
      about: `most bytes first; click a value to narrow the filter to it; rates are means over ${duration(seconds)}`,
      shown: MOST_GROUPS,
      after: h(
        'div',
        { class: 'row buttons' },
        hasMore && h('a', { class: 'button small', href: link({ top: MOST_GROUPS }) }, `Show up to ${MOST_GROUPS}`),
        lookUpButton(status, addresses),
      ),
    },
    rows,
    [
      ...by.map((key, i) => ({
        title: keyTitle(key),
        kind: 'key',
        show: (/** @type {Group} */ row) => [
          i === 0 && swatch(rows.indexOf(row) < COLOURS ? `group-${rows.indexOf(row)}` : 'others'),
          valueCell(answer, filter, row, key),
        ],
      })),
      { title: 'Bits/s', kind: 'figure', show: (row) => bitRate((8 * row.bytes) / seconds) },
      { title: 'Packets/s', kind: 'figure minor', show: (row) => count(row.packets / seconds) },
      { title: 'Bytes', kind: 'figure', show: (row) => amount(row, 'bytes') },
      { title: 'Packets', kind: 'figure minor', show: (row) => amount(row, 'packets') },
      {
        title: 'Flows',
        kind: 'figure minor',
        show: (row) => estimate({ value: row.flows, low: row.flows, high: row.flows_high ?? row.flows }),
      },
      { title: `Share of ${unit}`, kind: 'figure minor', show: (row) => percent(row[unit] / totals[unit]) },
    ],
  );
}

/**
 * @param {Answer} answer
 * @param {string} filter
 * @param {Unit} unit
 * @param {Status} status
 */
export function answerCards(answer, filter, unit, status) {
  const { totals, first, last } = answer;
  const files = `${count(answer.files_opened)} of ${count(answer.files_total)} files had to be opened`;
  const warnings = answer.warnings.map((text) => h('p', { class: 'notice' }, `Warning: ${text}`));
  if (!answer.rows.length || !first || !last)
    return card({ title: 'No match' }, warnings, note(`No kept flow of this period matches; ${files}.`));
  return [
    card(
      { title: 'Matching traffic', about: `means over ${duration(answer.step)}; drag to select a time` },
      stackedChart(answer, unit),
      warnings,
      note(
        `${bytes(totals.bytes)} in ${count(totals.packets)} packets and ${count(totals.flows)} flows, ${stretch(first, last)}; ${files}.`,
        answer.sampling > 1 && ` Sampled at up to 1 in ${count(answer.sampling)}, so volumes and rates are estimates.`,
        !answer.exact && ' There were too many groups to count each exactly, so their figures have bounds.',
      ),
    ),
    groupTable(answer, filter, unit, status),
  ];
}
