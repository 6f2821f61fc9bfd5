// The health view's table on accuracy: what sampling and full sketches have cost each kind of figure.
import { note } from './dom.js';
import { errorOf, estimateText, isSampled, marginOf, percentUp, total, upperBound, WIDEST_MARGIN } from './estimate.js';
import { bytes, count } from './format.js';
import { table } from './table.js';
import { topRows } from './top.js';

const EXACT = 'Exact.';
const TOP_LISTS = /** @type {const} */ (['src', 'dst', 'pair', 'port']);

/** @param {(string | false | 0)[]} parts */
const sentences = (parts) => parts.filter(Boolean).join(' ');

/**
 * The largest error among some counts, or '' if all are exact.
 * @param {string} what
 * @param {Estimate[]} counts
 */
function countError(what, counts) {
  const [margin, error] = [marginOf, errorOf].map((measure) => Math.max(0, ...counts.map(measure)));
  if (!error) return '';
  return `${what} are off by at most ${margin <= WIDEST_MARGIN ? percentUp(margin) : count(error)}.`;
}

/**
 * The largest error among rows in bytes, or '' if all are exact.
 * @param {Summary} r
 * @param {Row[]} rows
 */
function byteError(r, rows) {
  const error = Math.max(0, ...rows.map(errorOf));
  if (!error) return '';
  const share = error / r.totals.bytes;
  return `Rows are off by at most ${upperBound(error, bytes)}${share <= WIDEST_MARGIN ? ` (${percentUp(share)} of all bytes)` : ''}.`;
}

/** @param {Summary} r */
function volumes(r) {
  if (!isSampled(r)) return EXACT;
  const [packets, size] = [estimateText(total(r, 'packets'), count), estimateText(total(r, 'bytes'), bytes)];
  return `Scaled up from samples of up to 1 in ${count(r.accuracy.sampling_rate)}: ${packets.join(' ')} packets and ${size.join(' ')}.`;
}

/** @param {Summary} r */
function flowsAndHosts(r) {
  if (isSampled(r)) return 'Lower bounds only: samples cannot tell how many they missed.';
  return countError('Counts', [r.totals.flows, r.totals.sources, r.totals.destinations]) || EXACT;
}

/** @param {Summary} r */
function topLists(r) {
  if (!isSampled(r) && TOP_LISTS.every((list) => !r.accuracy.untracked[`top.${list}.bytes`])) return EXACT;
  const lists = TOP_LISTS.map((list) => topRows(r, list, 'bytes'));
  const [rows, others] = [lists.flatMap((list) => list.rows), Math.max(...lists.map((list) => list.others))];
  return sentences([
    byteError(r, rows),
    `A host, pair or port that is not listed has at most ${upperBound(others, bytes)}.`,
  ]);
}

/** @param {Summary} r */
function spreaders(r) {
  if (isSampled(r)) return 'Lower bounds only, and a host is missing if too few of its packets were sampled.';
  const paths = Object.keys(r.spreaders).map((list) => `spreaders.${list}`);
  const unlisted = Math.max(...paths.map((path) => r.accuracy.unlisted[path]));
  return (
    sentences([
      countError('Counts', Object.values(r.spreaders).flat()),
      paths.some((path) => r.accuracy.untracked[path]) &&
        `A host that is not listed has a count of at most ${count(unlisted)}.`,
    ]) || EXACT
  );
}

/** @param {Summary} r */
function services(r) {
  const dropped = r.accuracy.services_evicted;
  const clients = r.services.map((s) => ({ value: s.clients, low: s.clients_low, high: s.clients_high }));
  if (isSampled(r)) return 'Lower bounds only, and a service is missing unless both directions were sampled.';
  if (dropped) return `Rarely used ones were dropped ${count(dropped)} times, and count anew if they return.`;
  return sentences(['All that were found are kept.', countError('Their numbers of clients', clients)]);
}

/**
 * What the bounds cannot allow for.
 * @param {Input} input
 * @param {Exporter[]} exporters
 */
function caveats(input, exporters) {
  return [
    (input.dropped > 0 || input.capture_drops > 0 || input.sequence_gaps > 0) &&
      'Some input was lost, and no bound allows for that.',
    exporters.some((e) => e.unknown_sampling || e.unscaled) &&
      'An exporter has sampled at a rate that was not known, so its true traffic may be far larger.',
    exporters.some((e) => e.samples_flows) &&
      'An exporter samples whole flows, so errors can exceed these bounds, which assume sampled packets.',
  ].map((text) => text && note(text));
}

/**
 * @param {Summary} r
 * @param {Exporter[]} exporters
 */
export function accuracyTable(r, exporters) {
  const rows = Object.entries({
    'Packets and bytes': volumes(r),
    'Flows and hosts': flowsAndHosts(r),
    'Top lists': topLists(r),
    Prefixes: byteError(r, Object.values(r.prefixes).flat()) || EXACT,
    Spreaders: spreaders(r),
    Services: services(r),
  }).map(([figures, accuracy]) => ({ figures, accuracy }));
  return table(
    { title: 'Accuracy', about: 'of what weir counted in this period', after: caveats(r.input, exporters) },
    rows,
    [
      { title: 'Figures', show: (row) => row.figures },
      { title: 'How accurate', show: (row) => row.accuracy },
    ],
  );
}
