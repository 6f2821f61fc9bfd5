// The health view: the inputs and targets, what was lost before the analyses, and how accurate their figures are.
import { accuracyTable } from './accuracy.js';
import { report } from './api.js';
import { h, tiles } from './dom.js';
import { exporterCards, lastHeard, loss } from './exporters.js';
import { bytes, count, duration, words } from './format.js';
import { problemCards } from './problems.js';
import { table } from './table.js';
import { moment, timeTitle } from './time.js';

/**
 * @param {Summary} r
 * @param {Exporter[]} exporters
 */
function losses({ input, accuracy }, exporters) {
  const rows = Object.entries({
    ...Object.fromEntries(Object.entries(input.skipped).map(([reason, n]) => [`Skipped: ${words(reason)}`, n])),
    'Dropped by the program that made the capture': input.capture_drops,
    'Sets of records that wait for a template': exporters.reduce((sum, e) => sum + e.waiting, 0),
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
        { title: timeTitle('Last window'), kind: 'figure', show: (x) => x.last_window && moment(x.last_window) },
      ]),
    s.inputs.length > 0 &&
      table({ title: 'Inputs', about: 'since the start' }, s.inputs, [
        { title: 'Name', show: (i) => i.name },
        { title: 'Method', show: (i) => i.method },
        { title: timeTitle('Last heard'), kind: 'figure', show: (i) => lastHeard(i.last_heard) },
        { title: 'Received', kind: 'figure', show: (i) => count(i.received) },
        { title: 'Buffer', kind: 'figure', show: (i) => bytes(i.buffer_bytes) },
        { title: 'Dropped', kind: 'figure', show: (i) => loss(i.dropped) },
      ]),
    exporterCards(s),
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
    s.store.lost_writes > 0 && ['Other writes lost', loss(s.store.lost_writes)],
    s.store.lost_flows > 0 && ['Flows not kept', loss(s.store.lost_flows)],
  ];
  return [
    problemCards(s),
    tiles(figures.filter((figure) => figure !== false)),
    run(s),
    accuracyTable(r, s.exporters),
    losses(r, s.exporters),
    h('p', { class: 'faint' }, `weir ${s.version}`),
  ];
}
