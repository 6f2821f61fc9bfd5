// The health view: what was lost before the analyses, and how accurate their figures are.
import { accuracyTable } from './accuracy.js';
import { report } from './api.js';
import { h, tiles } from './dom.js';
import { bytes, count, duration, moment, percent, words } from './format.js';
import { host } from './links.js';
import { table } from './table.js';

/** @param {number} n */
const loss = (n) => (n ? h('span', { class: 'alarm' }, count(n)) : '0');

/**
 * What weir has made of an exporter's records, and what may make its figures wrong.
 * @param {Exporter} e
 */
function treatment(e) {
  const [notes, warnings] = [
    [
      e.translated && `Through its NAT: ${count(e.translated)}.`,
      e.metered_twice && `Left out, as metered on ingress too: ${count(e.metered_twice)}.`,
      e.reported_twice && `Left out, as its other events have the same traffic: ${count(e.reported_twice)}.`,
      e.outside_boundary && `Left out by --boundary: ${count(e.outside_boundary)}.`,
    ],
    [
      e.dropped_samples && `Samples that it dropped: ${count(e.dropped_samples)}. The others are scaled up.`,
      e.unknown_sampling && 'It has sampled at an unknown rate; see --sampling.',
      e.unscaled && `Unscaled, as they came before its sampling rate: ${count(e.unscaled)}.`,
      e.overlap && `${percent(e.overlap)} of its flows come from ${e.overlaps_with} too; see --boundary.`,
    ],
  ].map((lines) => lines.filter(Boolean).map(String));
  return [...notes.map((text) => h('div', {}, text)), ...warnings.map((text) => h('div', { class: 'alarm' }, text))];
}

/** @param {Summary} r */
function losses({ input, accuracy }) {
  const rows = Object.entries({
    ...Object.fromEntries(Object.entries(input.skipped).map(([reason, n]) => [`Skipped: ${words(reason)}`, n])),
    'Dropped by the program that made the capture': input.capture_drops,
    'Counted later than their time': input.late,
    'Without a usable time': input.retimed,
    'Seconds in which more was suspect than could be examined': accuracy.unwatched_seconds,
    'Incidents that did not fit': accuracy.incidents_omitted,
  })
    .filter(([, n]) => n)
    .map(([what, amount]) => ({ what, amount }));
  return table({ title: 'Set aside', empty: 'Nothing: all that arrived was counted at its time.' }, rows, [
    { title: 'What', show: (row) => row.what },
    { title: 'Count', kind: 'figure', show: (row) => count(row.amount) },
  ]);
}

/** @param {Status} s */
function run(s) {
  return [
    s.sensors &&
      table({ title: 'Sensors', empty: 'None has reported yet.' }, s.sensors, [
        { title: 'Name', show: (x) => x.name },
        { title: 'State', show: (x) => h('span', { class: x.state === 'current' ? undefined : 'alarm' }, x.state) },
        { title: 'Last window (UTC)', kind: 'figure', show: (x) => x.last_window && moment(x.last_window) },
      ]),
    s.inputs.length > 0 &&
      table({ title: 'Inputs', about: 'since the start' }, s.inputs, [
        { title: 'Name', show: (i) => i.name },
        { title: 'Method', show: (i) => i.method },
        { title: 'Buffer', kind: 'figure', show: (i) => bytes(i.buffer_bytes) },
        { title: 'Dropped', kind: 'figure', show: (i) => loss(i.dropped) },
      ]),
    s.exporters.length > 0 &&
      table({ title: 'Exporters', about: 'since the start' }, s.exporters, [
        { title: 'Address', show: (e) => (e.address ? host(e.address) : 'a file') },
        { title: 'Format', show: (e) => e.format },
        { title: 'Domain', kind: 'figure minor', show: (e) => String(e.domain) },
        { title: 'Records', kind: 'figure', show: (e) => count(e.records) },
        { title: 'Sampling', kind: 'figure', show: (e) => `1 in ${count(e.sampling_rate)}` },
        { title: 'Clock ahead', kind: 'figure minor', show: (e) => `${count(e.clock_offset)} s` },
        { title: 'Waiting for template', kind: 'figure', show: (e) => loss(e.waiting) },
        { title: 'Gaps', kind: 'figure', show: (e) => loss(e.sequence_gaps) },
        { title: 'Notes', show: treatment },
      ]),
    s.store.limit > 0 &&
      table({ title: 'Deliveries', empty: 'No target is set, so incidents show only here and in the log.' }, s.alerts, [
        { title: 'Target', show: (t) => [t.target, t.error && h('div', { class: 'alarm' }, t.error)] },
        { title: 'Sent', kind: 'figure', show: (t) => count(t.sent) },
        { title: 'Waiting', kind: 'figure', show: (t) => loss(t.waiting) },
        { title: 'Given up', kind: 'figure', show: (t) => loss(t.failed) },
      ]),
  ];
}

/** @param {ViewContext} context */
export async function health(context) {
  const [r, s] = [await report(context), context.status];
  /** @type {([string, Child] | false)[]} */
  const figures = [
    ['Records read', count(r.input.records)],
    ['Dropped', loss(r.input.dropped)],
    ['Gaps in exports', loss(r.input.sequence_gaps)],
    s.lag_seconds > 0 && ['Wait for flows', duration(s.lag_seconds)],
    s.store.limit > 0 && ['Store', [bytes(s.store.bytes), ' ', h('small', {}, `of ${bytes(s.store.limit)}`)]],
    s.store.limit > 0 && ['Windows not stored', loss(s.store.lost_windows)],
    s.store.lost_flows > 0 && ['Flows not kept', loss(s.store.lost_flows)],
  ];
  return [
    tiles(figures.filter((figure) => figure !== false)),
    accuracyTable(r, s.exporters),
    losses(r),
    run(s),
    h('p', { class: 'faint' }, `weir ${s.version}`),
  ];
}
