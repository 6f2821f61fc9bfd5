// The overview: weir's own problems, open incidents, the traffic in and out, and the heaviest hosts.
import { cached, incidents, report } from './api.js';
import { card, h, note, tiles } from './dom.js';
import { distinct, estimate, isSampled, total } from './estimate.js';
import { bitRate, bytes, count, packetRate } from './format.js';
import { growthCard } from './growth.js';
import { incidentTable } from './incident.js';
import { openIncidentCards } from './incident_list.js';
import { link } from './links.js';
import { problemCards } from './problems.js';
import { routeTable, silenceTable } from './response.js';
import { topList } from './top.js';
import { chartHints, rateChart, usageCharts } from './traffic_charts.js';
import { gapNote, usageTiles } from './usage.js';

const PROBLEM_CARDS = 3;
const NOTABLE_SHARE = 0.05; // of all bytes; if more is neither in nor out, the total gets charts too

/**
 * @param {Summary} r
 * @param {Usage} usage
 * @param {Incident[]} all
 */
function inAndOut({ directions }, usage, all) {
  if (!directions) return null;
  const neither = [
    directions.internal.bytes > 0 && `${bytes(directions.internal.bytes)} stayed within your networks`,
    directions.external.bytes > 0 && `${bytes(directions.external.bytes)} had neither end in them`,
  ].filter(Boolean);
  return card(
    { title: 'In and out', about: chartHints(usage.step, all) },
    usageCharts(usage, all),
    note('“In” is from outside to your networks.', neither.length > 0 && ` Besides, ${neither.join(', and ')}.`),
  );
}

/**
 * @param {Summary} r
 * @param {Answers['series']} series
 * @param {Incident[]} all
 */
function allTraffic(r, series, all) {
  const crossing = r.directions ? r.directions.in.bytes + r.directions.out.bytes : 0;
  const flows = {
    title: isSampled(r) ? 'Flows a second in the samples' : 'Flows a second',
    show: packetRate,
  };
  const lossy = series.points.filter((point) => point.lost).length;
  return card(
    { title: 'All traffic', about: chartHints(series.step, all) },
    crossing <= (1 - NOTABLE_SHARE) * r.totals.bytes && [
      rateChart({ title: 'Bits a second', show: bitRate }, series, (p) => [8 * p.bytes], all),
      rateChart({ title: 'Packets a second', show: packetRate }, series, (p) => [p.packets], all),
    ],
    rateChart(flows, series, (p) => [p.flows], all),
    !r.directions &&
      note(
        'This period has no figures for in and out. To get them, give weir your prefixes with ',
        h('code', {}, '--networks'),
        '.',
      ),
    lossy > 0 &&
      h(
        'p',
        { class: 'alarm' },
        `Input was lost in ${lossy} of these steps. `,
        h('a', { href: link({}, 'health') }, 'Health'),
        ' has the counts.',
      ),
  );
}

/** @param {Summary} r */
export function totals(r) {
  return tiles([
    ['Bytes', estimate(total(r, 'bytes'), bytes)],
    ['Packets', estimate(total(r, 'packets'))],
    ['Flows', distinct(r.totals.flows, isSampled(r))],
    ['Sources', distinct(r.totals.sources, isSampled(r))],
    ['Destinations', distinct(r.totals.destinations, isSampled(r))],
  ]);
}

/** @param {Status} status */
function noTraffic(status) {
  const waiting = status.live
    ? `The first window closes within ${status.window_seconds} s.`
    : 'This store holds no traffic.';
  return card({ title: 'No traffic yet' }, note(status.stored ? 'Nothing is stored of this period.' : waiting));
}

/** @param {ViewContext} context */
export async function overview(context) {
  const { status } = context;
  const [r, series, all, growth] = await Promise.all([
    report(context),
    cached('series', context),
    incidents(context),
    growthCard(context),
  ]);
  const usage = r.directions && (await cached('usage', context));
  const open = openIncidentCards(status, all);
  const list = all.length > 0 && incidentTable(all);
  const urgent = [
    problemCards(status, PROBLEM_CARDS),
    open,
    growth,
    !open && (list || (series.points.length > 0 && note('No incidents in this period.'))),
    routeTable(status),
    silenceTable(status),
  ];
  if (!series.points.length) return [urgent, open && list, noTraffic(status)];
  return [
    urgent,
    usage && [gapNote(usage), usageTiles({ ...usage, ...r.directions }), inAndOut(r, usage, all)],
    totals(r),
    isSampled(r) &&
      note(
        `Sampled at up to 1 in ${count(r.accuracy.sampling_rate)}: volumes, rates and shares are estimates. Samples cannot tell how many flows and hosts they missed.`,
      ),
    allTraffic(r, series, all),
    open && list,
    topList(r, 'src', 'bytes', 8),
    topList(r, 'dst', 'bytes', 8),
  ];
}
