// The pages of a named network, an exporter and an interface.
import { encloses } from './addresses.js';
import { cached, incidents, saved } from './api.js';
import { card, h, needsServer, note, tiles } from './dom.js';
import { exploreLinks } from './explore_links.js';
import { networkTerm } from './filter.js';
import { bitRate, bytes, count, duration } from './format.js';
import { growthCard } from './growth.js';
import { incidentTable } from './incident.js';
import { host, link } from './links.js';
import { exporterName, interfaceName, interfaceTable, networkList, percentileOf } from './networks.js';
import { chartHints, usageCharts } from './traffic_charts.js';

/**
 * @param {Pick<Usage, Direction | 'p95' | 'seconds'>} usage Without seconds, there are no mean rates.
 * @param {boolean} [isOneWay]
 */
export function usageTiles(usage, isOneWay) {
  const sides = /** @type {[Direction, string][]} */ (
    Object.entries(isOneWay ? { in: 'Traffic' } : { in: 'In', out: 'Out' })
  );
  const mean = (/** @type {Volume} */ { bytes: n }) =>
    usage.seconds ? [bitRate((8 * n) / usage.seconds), ' ', h('small', {}, `mean; ${bytes(n)}`)] : bytes(n);
  const p95 = percentileOf(usage);
  return tiles([
    ...sides.map(([side, title]) => /** @type {[string, Child]} */ ([title, mean(usage[side])])),
    ...(p95
      ? sides.map(
          ([side]) =>
            /** @type {[string, Child]} */ ([
              `95th percentile${isOneWay ? '' : ` ${side}`}`,
              [bitRate(p95[`${side}_bps`]), ' ', h('small', {}, `of ${count(p95.intervals)} × 5 min`)],
            ]),
        )
      : []),
  ]);
}

/** @param {Usage} usage */
export const gapNote = ({ seconds, seconds_without: without }) =>
  without > 0 &&
  h(
    'p',
    { class: 'notice' },
    `${duration(without)} of this period have no figures for this. The figures and charts cover the other ${duration(seconds)}.`,
  );

/**
 * @param {ViewContext} context
 * @param {Usage} usage
 * @param {Incident[]} related
 * @param {boolean} [isOneWay]
 */
async function figures(context, usage, related, isOneWay) {
  if (!usage.points.length)
    return card(
      { title: 'No figures' },
      note(
        'This period has no figures for it: weir did not count it then, or does not know it. ',
        h('a', { href: link({}, 'networks') }, 'Networks'),
        ' lists those that have figures.',
      ),
    );
  return [
    gapNote(usage),
    usageTiles(usage, isOneWay),
    card({ title: 'Traffic', about: chartHints(usage.step, related) }, usageCharts(usage, related, isOneWay)),
    await growthCard(context),
  ];
}

/** @param {UsageRow | undefined} row A saved report has only this. */
const savedFigures = (row) => [row && usageTiles({ ...row, seconds: 0 }), needsServer(row ? 'Its chart' : 'This page')];

/**
 * @param {string} title
 * @param {...Child} more
 */
const heading = (title, ...more) => h('div', { class: 'row' }, h('h1', {}, title), more);

/** @param {ViewContext} context */
export async function network(context) {
  const name = context.params.get('name') ?? '';
  if (!name) return note('There is no such network.');
  const row = saved?.networks.networks?.find((other) => other.name === name);
  const usage = saved ? null : await cached('usage', context, { network: name });
  const prefixes = (usage ?? row)?.prefixes ?? [];
  const related = (await incidents(context)).filter(
    (i) => i.name === name || prefixes.some((p) => encloses(i.subject, p)),
  );
  return [
    heading(
      name,
      prefixes.map((prefix) => h('span', {}, host(prefix))),
    ),
    usage ? await figures(context, usage, related) : savedFigures(row),
    exploreLinks({ 'to it': `dst ${networkTerm(name)}`, 'from it': `src ${networkTerm(name)}` }),
    related.length > 0 && incidentTable(related),
  ];
}

/**
 * @param {ViewContext} context
 * @param {string} exporter
 */
async function exporterPage(context, exporter) {
  const list = await networkList(context, exporter === 'none' ? '' : exporter);
  const own = list.interfaces?.filter((row) => (row.exporter ?? 'none') === exporter) ?? [];
  return [
    heading(`Exporter ${exporterName(exporter)}`),
    saved ? needsServer('Its chart') : await figures(context, await cached('usage', context, { exporter }), [], true),
    exporter !== 'none' && exploreLinks({ 'that it reports': `exporter ${exporter}` }),
    own.length > 0 && interfaceTable(list, own),
  ];
}

/** @param {ViewContext} context Without an index, the page is that of the exporter. */
export async function networkInterface(context) {
  const exporter = context.params.get('exporter') || 'none';
  if (!context.params.has('index')) return exporterPage(context, exporter);
  const index = Number(context.params.get('index'));
  const row = saved?.networks.interfaces?.find((i) => (i.exporter ?? 'none') === exporter && i.index === index);
  const usage = saved ? null : await cached('usage', context, { exporter, index });
  const name = (usage ?? row)?.name ?? null;
  const term = (/** @type {Direction} */ side) =>
    `${exporter === 'none' ? '' : `exporter ${exporter} and `}${side} if ${index}`;
  return [
    heading(
      interfaceName({ index, name }),
      h(
        'span',
        { class: 'faint' },
        name && `interface ${index} `,
        'of ',
        h('a', { href: link({ exporter }, 'interface') }, exporterName(exporter)),
      ),
    ),
    usage ? await figures(context, usage, []) : savedFigures(row),
    exploreLinks({ 'coming in': term('in'), 'going out': term('out') }),
  ];
}
