// The host view: all that is known of one address or prefix.
import { encloses, networkOf, parse } from './addresses.js';
import { address, cached, request, incidents, report, saved } from './api.js';
import { card, h, needsServer, note, tiles } from './dom.js';
import { distinct, errorOf, estimate, isSampled, upperBound } from './estimate.js';
import { exploreLinks } from './explore_links.js';
import { addressTerm, allOf } from './filter.js';
import { bitRate, bytes, count, label } from './format.js';
import { growthCard } from './growth.js';
import { incidentTable } from './incident.js';
import { host as hostLink, link } from './links.js';
import { changes } from './prefixes.js';
import { dnsName, lookUpButton } from './reverse_dns.js';
import { serviceTable } from './services.js';
import { ranking, table } from './table.js';
import { moment, timeTitle } from './time.js';
import { chartHints, rateChart } from './traffic_charts.js';
import { canZoom, zoomInto } from './zoom.js';

/** @param {string} subject */
const isHost = (subject) => parse(subject)?.length === parse(subject)?.width;

/** A chart gets a warning if an error can exceed this share of its peak. */
const NOTABLE_ERROR = 0.1;

/**
 * A saved report has only the ranked lists. If a list lacks a host, only an upper bound is known, and of peers under
 * sampling not even that.
 * @param {Summary} r
 * @param {string} subject
 * @param {Answers['prefix'] | null} traffic
 */
function figures(r, subject, traffic) {
  const own = (/** @type {Row[]} */ rows) =>
    rows.find((row) => encloses(row.key, subject) && encloses(subject, row.key));
  const unlisted = (/** @type {string} */ path, /** @type {(n: number) => string} */ show) =>
    r.accuracy.unlisted[path] ? `at most ${upperBound(r.accuracy.unlisted[path], show)}` : 'nothing';
  /** @param {Side} side */
  function volume(side) {
    const e =
      traffic?.[side === 'src' ? 'out' : 'in'].bytes ?? own(isHost(subject) ? r.top[side].bytes : r.prefixes[side]);
    if (!e) return isHost(subject) ? unlisted(`top.${side}.bytes`, bytes) : 'not in this file';
    return e.low ? estimate(e, bytes) : e.high ? `at most ${upperBound(e.high, bytes)}` : 'nothing';
  }
  const peers = (/** @type {'fan_out' | 'fan_in'} */ list, row = own(r.spreaders[list])) =>
    row ? distinct(row, isSampled(r)) : isSampled(r) ? 'not known' : unlisted(`spreaders.${list}`, count);
  /** @type {[string, Child][]} */
  const all = [
    ['Sent', volume('src')],
    ['Received', volume('dst')],
    ['Hosts it sent to', peers('fan_out')],
    ['Hosts that sent to it', peers('fan_in')],
  ];
  return tiles(isHost(subject) ? all : all.slice(0, 2));
}

/**
 * @param {Answers['prefix']} traffic
 * @param {Incident[]} related
 */
function trafficCard(traffic, related) {
  /** @param {(e: Estimate) => number} bytesOf Returns the most in any step, in bit/s. */
  const most = (bytesOf) =>
    Math.max(...traffic.points.map((p) => (8 * Math.max(bytesOf(p.in), bytesOf(p.out))) / (p.seconds || traffic.step)));
  const lines = [
    { name: 'received', colour: 'accent' },
    { name: 'sent', colour: 'out' },
  ];
  return card(
    { title: 'Traffic', about: chartHints(traffic.step, related) },
    rateChart(
      { title: 'Bits a second', show: bitRate, lines, tall: true },
      traffic,
      (p) => [8 * p.in.value, 8 * p.out.value],
      related,
    ),
    most(errorOf) > NOTABLE_ERROR * most((e) => e.value) &&
      note(`These are estimates: a single step can be off by up to ${upperBound(most(errorOf), bitRate)}.`),
  );
}

/**
 * @param {ViewContext} context
 * @param {string} subject
 * @param {string} port
 */
async function flows(context, subject, port) {
  if (!context.params.has('flows'))
    return card(
      { title: 'Flows' },
      h('p', {}, h('a', { class: 'button', href: link({ flows: 1 }) }, 'Search the kept and indexed files')),
    );
  const q = !port ? subject : subject.includes(':') ? `[${subject}]:${port}` : `${subject}:${port}`;
  const found = await request('search', { ...context.period, q, limit: 1000 });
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
      { title: timeTitle('Start'), kind: 'figure minor', show: (f) => moment(f.start) },
      { title: 'Packets', kind: 'figure minor', show: (f) => count(f.packets) },
      { title: 'Bytes', kind: 'figure', show: (f) => bytes(f.bytes) },
    ],
  );
}

/**
 * @param {Status} status
 * @param {string} subject
 * @param {string} port
 * @param {Labelled} named
 */
function heading(status, subject, port, named) {
  return h(
    'div',
    { class: 'row' },
    h('h1', {}, subject, port && ` port ${port}`),
    named.name && h('a', { href: link({ name: named.name }, 'network') }, named.name),
    named.as ? h('a', { href: link({ n: named.as }, 'as') }, label({ ...named, name: undefined })) : named.country,
    h('span', {}, dnsName(subject)),
    !subject.includes('/') && lookUpButton(status, [subject]),
    canZoom(status) && h('button', { onclick: () => zoomInto(subject, status) }, 'Zoom into its live traffic'),
    ['monitor', 'replay', 'hub'].includes(status.mode) &&
      h('a', { class: 'button', href: address('explain', { q: subject, format: 'text' }) }, 'Explain its verdicts'),
  );
}

/** @param {ViewContext} context */
export async function host(context) {
  const subject = context.params.get('a') ?? '';
  if (!parse(subject)) return note(`“${subject}” is no address or prefix.`);
  const port = context.params.get('port')?.match(/^\d+$/)?.[0] ?? '';
  const [r, all, services, traffic, growth] = await Promise.all([
    report(context),
    incidents(context),
    serviceTable(context, subject, port),
    saved ? null : cached('prefix', context, { q: subject }),
    growthCard(context),
  ]);
  const filter = (/** @type {Side} */ side) =>
    allOf([`${side} ${addressTerm(networkOf(subject))}`, port && `${side} port ${port}`]);
  const touches = (/** @type {string} */ key) => key.split(/[> ]/).some((part) => encloses(subject, part));
  const related = all.filter(
    (i) => touches(i.subject) || encloses(i.subject, subject) || i.top_sources.some((row) => touches(row.key)),
  );
  const named =
    traffic ??
    [...r.top.src.bytes, ...r.top.dst.bytes].find((row) => row.key === subject) ??
    related.find((i) => i.subject === subject);
  const changed = r.changes.filter((change) => touches(change.key));
  return [
    heading(context.status, subject, port, named ?? {}),
    port && [
      services,
      exploreLinks({ 'to it': filter('dst'), 'from it': filter('src') }),
      !saved && (await flows(context, subject, port)),
      h('h2', {}, 'The whole host, on all ports'),
    ],
    figures(r, subject, traffic),
    traffic
      ? traffic.points.length > 0 && trafficCard(traffic, related)
      : needsServer(isHost(subject) ? 'Its chart' : 'Looking up any prefix, with its chart,'),
    growth,
    !port && exploreLinks({ 'to it': filter('dst'), 'from it': filter('src') }),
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
    !port && [services, !saved && (await flows(context, subject, port))],
  ];
}
