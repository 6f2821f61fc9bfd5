// The overview: weir's own problems, open incidents, traffic totals and charts, and past incidents.
import { request, incidents, report, saved } from './api.js';
import { chart, steps } from './chart.js';
import { card, h, note, tiles } from './dom.js';
import { distinct, estimate, isSampled, total } from './estimate.js';
import { bytes, count, scaled } from './format.js';
import { incidentTable, isAlarming, marks, summaryLine } from './incident.js';
import { between, link } from './links.js';
import { problemCards } from './problems.js';
import { routeTable, silenceTable } from './response.js';
import { topList } from './top.js';

const CARDS = 6;
const PROBLEM_CARDS = 3;

/** @param {Incident[]} open */
function alerts(open) {
  const worst = [...open].sort(
    (a, b) => Number(b.kind === 'flood') - Number(a.kind === 'flood') || b.peak_pps - a.peak_pps,
  );
  return [
    h(
      'div',
      { class: 'alerts' },
      worst
        .slice(0, CARDS)
        .map((i) =>
          h(
            'a',
            { class: 'card alert', href: link({ id: i.id }, 'incident') },
            h('b', {}, i.headline),
            i.name && `${i.name}. `,
            summaryLine(i),
            marks(i),
          ),
        ),
    ),
    open.length > CARDS && note(`${open.length - CARDS} more are open; the table below has them all.`),
  ];
}

/**
 * @param {Answers['series']} series
 * @param {Incident[]} all
 * @param {boolean} sampled
 */
function traffic({ points, step }, all, sampled) {
  /** @type {[number, number][]} */
  const marked = all
    .filter((i) => i.kind !== 'service' && i.confidence !== 'low')
    .map((i) => [Date.parse(i.start), Date.parse(i.end)]);
  const onZoom = saved
    ? undefined
    : (/** @type {number} */ from, /** @type {number} */ to) => {
        location.hash = link(between(from, to));
      };
  const line = (
    /** @type {string} */ title,
    /** @type {(point: typeof points[0]) => number} */ amount,
    /** @type {string} */ unit,
  ) =>
    chart({
      title,
      marked,
      onZoom,
      show: (n) => scaled(n, unit),
      rows: steps(
        points.map((p) => [Date.parse(p.time), amount(p) / (p.seconds || step)]),
        1000 * step,
      ),
    });
  if (points.length < 2)
    return note(`All of this lies within one window of ${count(step)} s, so there is no chart to draw.`);
  const lossy = points.filter((point) => point.lost).length;
  return card(
    {
      title: 'Traffic',
      about: `means over ${count(step)} s${marked.length ? '; incidents are shaded' : ''}${saved ? '' : '; drag to zoom'}`,
    },
    line('Bits a second', (p) => 8 * p.bytes, 'bit/s'),
    line('Packets a second', (p) => p.packets, '/s'),
    line(sampled ? 'Flows a second in the samples' : 'Flows a second', (p) => p.flows, '/s'),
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

/** @param {ViewContext} context */
export async function overview(context) {
  const [r, series, all] = await Promise.all([report(context), request('series', context.period), incidents(context)]);
  const open = (context.status.live ? context.status.incidents : all).filter(isAlarming);
  const list = incidentTable(all);
  const inForce = [routeTable(context.status), silenceTable(context.status)];
  const problems = problemCards(context.status, PROBLEM_CARDS);
  if (!series.points.length) {
    return [
      problems,
      open.length > 0 && alerts(open),
      all.length > open.length && list,
      inForce,
      card(
        { title: 'No traffic yet' },
        note(
          context.status.stored
            ? 'Nothing is stored of this period.'
            : context.status.live
              ? `The first window closes within ${context.status.window_seconds} s.`
              : 'This store holds no traffic.',
        ),
      ),
    ];
  }
  return [
    problems,
    open.length ? alerts(open) : all.length ? list : note('No incidents in this period.'),
    inForce,
    totals(r),
    isSampled(r) &&
      note(
        `Sampled at up to 1 in ${count(r.accuracy.sampling_rate)}: volumes, rates and shares are estimates. Samples cannot tell how many flows and hosts they missed.`,
      ),
    traffic(series, all, isSampled(r)),
    open.length > 0 && list,
    topList(r, 'src', 'bytes', 8),
    topList(r, 'dst', 'bytes', 8),
  ];
}
