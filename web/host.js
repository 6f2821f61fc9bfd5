// The host view: all that is known of one address or prefix.
import { encloses, parse } from './addresses.js';
import { address, request, incidents, report, saved } from './api.js';
import { card, h, note, tiles } from './dom.js';
import { distinct, estimate, isSampled, lowerBound, upperBound } from './estimate.js';
import { bytes, count, label, moment } from './format.js';
import { incidentTable } from './incident.js';
import { host as hostLink, link } from './links.js';
import { changes } from './prefixes.js';
import { serviceTable } from './services.js';
import { ranking, table } from './table.js';
import { canZoom, zoomInto } from './zoom.js';

/**
 * The subject's figures from the ranked lists. If a list lacks the subject, only an upper bound is known, and
 * of peers under sampling not even that.
 * @param {Summary} r
 * @param {string} subject
 */
function figures(r, subject) {
  const own = (/** @type {Row[]} */ rows) =>
    rows.find((row) => encloses(row.key, subject) && encloses(subject, row.key));
  const prefix = parse(subject);
  if (prefix && prefix.length < prefix.width) {
    const sum = (/** @type {Side} */ side) =>
      r.top[side].bytes.filter((row) => encloses(subject, row.key)).reduce((all, row) => all + row.low, 0);
    const amount = (/** @type {Side} */ side, row = own(r.prefixes[side])) =>
      row ? estimate(row, bytes) : sum(side) ? `at least ${lowerBound(sum(side), bytes)}` : 'not among the heavy';
    return tiles([
      ['Sent', amount('src')],
      ['Received', amount('dst')],
    ]);
  }
  const unlisted = (/** @type {string} */ path, /** @type {(n: number) => string} */ show) =>
    r.accuracy.unlisted[path] ? `at most ${upperBound(r.accuracy.unlisted[path], show)}` : 'nothing';
  const volume = (/** @type {Side} */ side, row = own(r.top[side].bytes)) =>
    row ? estimate(row, bytes) : unlisted(`top.${side}.bytes`, bytes);
  const peers = (/** @type {'fan_out' | 'fan_in'} */ list, row = own(r.spreaders[list])) =>
    row ? distinct(row, isSampled(r)) : isSampled(r) ? 'not known' : unlisted(`spreaders.${list}`, count);
  return tiles([
    ['Sent', volume('src')],
    ['Received', volume('dst')],
    ['Hosts it sent to', peers('fan_out')],
    ['Hosts that sent to it', peers('fan_in')],
  ]);
}

/**
 * @param {ViewContext} context
 * @param {string} subject
 */
async function flows(context, subject) {
  if (!context.params.has('flows'))
    return card(
      { title: 'Flows' },
      h('p', {}, h('a', { class: 'button', href: link({ flows: 1 }) }, 'Search the kept and indexed files')),
    );
  const found = await request('search', { ...context.period, q: subject, limit: 1000 });
  const end = (/** @type {string} */ host, /** @type {number | null} */ port) => [
    hostLink(host),
    port !== null && ` port ${port}`,
  ];
  return table(
    {
      title: 'Flows',
      about: `${count(found.packets)} packets and ${bytes(found.bytes)}; ${found.files_opened} of ${found.files_total} files had to be opened`,
      empty: found.files_total
        ? undefined
        : 'The store knows no files. “weir index” and “weir monitor --keep-flows” add them.',
      after: found.omitted > 0 && note('There are more than these. “weir search” lists them all.'),
    },
    found.flows,
    [
      { title: 'From', show: (f) => end(f.src, f.src_port) },
      { title: 'To', show: (f) => end(f.dst, f.dst_port) },
      { title: 'Protocol', show: (f) => `${f.protocol} ${f.flags}` },
      { title: 'Start (UTC)', kind: 'figure minor', show: (f) => moment(f.start) },
      { title: 'Packets', kind: 'figure minor', show: (f) => count(f.packets) },
      { title: 'Bytes', kind: 'figure', show: (f) => bytes(f.bytes) },
    ],
  );
}

/** @param {ViewContext} context */
export async function host(context) {
  const subject = context.params.get('a') ?? '';
  if (!parse(subject)) return note(`“${subject}” is no address or prefix.`);
  const [r, all, services] = await Promise.all([report(context), incidents(context), serviceTable(context, subject)]);
  const touches = (/** @type {string} */ key) => key.split(/[> ]/).some((part) => encloses(subject, part));
  const related = all.filter(
    (i) => touches(i.subject) || encloses(i.subject, subject) || i.top_sources.some((row) => touches(row.key)),
  );
  const named =
    [...r.top.src.bytes, ...r.top.dst.bytes].find((row) => row.key === subject) ??
    related.find((i) => i.subject === subject);
  const changed = r.changes.filter((change) => touches(change.key));
  return [
    h(
      'div',
      { class: 'row' },
      h('h1', {}, subject),
      named && h('span', { class: 'faint' }, label(named)),
      canZoom(context.status) &&
        h('button', { onclick: () => zoomInto(subject, context.status) }, 'Zoom into its live traffic'),
      ['monitor', 'replay', 'hub'].includes(context.status.mode) &&
        h('a', { class: 'button', href: address('explain', { q: subject, format: 'text' }) }, 'Explain its verdicts'),
    ),
    figures(r, subject),
    related.length > 0 && incidentTable(related),
    ranking(
      {
        title: 'Heavy pairs',
        keys: 'Source → destination',
        unit: 'Bytes',
        show: bytes,
        total: r.totals.bytes,
        shown: 10,
        empty: 'It is in none of the heaviest pairs.',
      },
      r.top.pair.bytes.filter((row) => touches(row.key)),
    ),
    changed.length > 0 && changes(changed),
    services,
    !saved && (await flows(context, subject)),
  ];
}
