// One incident: what happened, how weir knows, and how to stop it.
import { address, incidents, saved } from './api.js';
import { chart, steps } from './chart.js';
import { card, h, note } from './dom.js';
import { distinct } from './estimate.js';
import { evidenceCard } from './evidence.js';
import { addressTerm } from './filter.js';
import { bytes, count, duration, label, scaled, secondsOf } from './format.js';
import { between, host, link } from './links.js';
import { filters } from './mitigation.js';
import { historyTable, response, routeMark } from './response.js';
import { ranking, table } from './table.js';
import { moment, timeTitle, zonedMoment } from './time.js';

const LOW_MEANS = 'Harmless traffic can look the same, so this raises no alert and no route unless you ask for that.';

/** @param {Incident} i */
export const isAlarming = (i) => i.state === 'open' && i.confidence !== 'low' && !i.silence;

/** @param {Incident} i */
const confidenceMark = (i) => i.confidence === 'low' && h('span', { class: 'tag', title: LOW_MEANS }, 'low confidence');

/**
 * What has been done about an incident, each after a space.
 * @param {Incident} i
 */
export const marks = (i) =>
  [i.acknowledged && 'acknowledged', i.state === 'open' && i.silence && 'silenced', routeMark(i)].map(
    (mark) => mark && [' ', h('span', { class: 'tag' }, mark)],
  );

/** @param {Incident} i */
export function summaryLine(i) {
  const since = `Since ${moment(i.start).slice(11)}, for ${duration(secondsOf(i))}`;
  return i.kind === 'service'
    ? `${since}.`
    : `${since}; peak ${count(i.peak_pps)} packets/s and ${scaled(i.peak_bps, 'bit/s')}.`;
}

/** @param {Incident[]} all */
export function incidentTable(all, shown = 8) {
  return table(
    { title: 'Incidents', about: 'the latest first', shown },
    [...all].sort((a, b) => Date.parse(b.start) - Date.parse(a.start)),
    [
      {
        title: 'What',
        show: (i) => [
          h('a', { href: link({ id: i.id }, 'incident') }, i.headline),
          i.name && h('span', { class: 'faint' }, ` ${i.name}`),
          i.confidence === 'low' && ' ',
          confidenceMark(i),
          marks(i),
        ],
      },
      {
        title: 'State',
        show: (i) => (isAlarming(i) ? h('span', { class: 'alarm' }, 'open') : i.state === 'open' ? 'open' : 'over'),
      },
      { title: timeTitle('Start'), kind: 'figure minor', show: (i) => moment(i.start) },
      { title: 'For', kind: 'figure', show: (i) => duration(secondsOf(i)) },
      { title: 'Peak packets/s', kind: 'figure minor', show: (i) => (i.kind === 'service' ? '' : count(i.peak_pps)) },
      { title: 'Peak', kind: 'figure minor', show: (i) => (i.kind === 'service' ? '' : scaled(i.peak_bps, 'bit/s')) },
    ],
  );
}

/**
 * @param {Incident} i
 * @param {boolean} live
 */
function description(i, live) {
  // Only unseen packets put the upper bound this high: each of them may have had a source of its own.
  const sampled = i.sources_high > 2 * i.sources;
  const sources = distinct({ value: i.sources, low: i.sources_low, high: i.sources_high }, sampled);
  const lasted = duration(secondsOf(i));
  return [
    `It began on ${zonedMoment(i.start).replace(' ', ' at ')} and was found ${duration(secondsOf({ start: i.start, end: i.detected }))} later. `,
    i.state !== 'open'
      ? `It lasted ${lasted}`
      : live
        ? `It is still open, after ${lasted}`
        : `It was still open when the data ended, after ${lasted}`,
    i.kind !== 'service' && [
      `, with a peak of ${sampled ? 'about ' : ''}${count(i.peak_pps)} packets/s and ${scaled(i.peak_bps, 'bit/s')}: ${sampled ? 'about ' : ''}${count(i.packets)} packets and ${bytes(i.bytes)} in all`,
    ],
    i.kind === 'flood' && [', from ', sources, i.sources_high === 1 ? ' source' : ' sources'],
    '.',
    i.direction && ` The traffic is ${i.direction}.`,
  ];
}

/** @param {Incident} i */
function rateChart({ course: c }) {
  if (!c.from || c.pps.length < 2) return null;
  const [from, step] = [Date.parse(c.from), 1000 * c.step];
  return card(
    { title: 'Observed against expected', about: 'the dashed line is what is usual for this kind of traffic here' },
    chart({
      title: 'Packets a second',
      lines: [
        { name: 'observed', colour: 'accent' },
        { name: 'usual', colour: 'faint', dashed: true },
      ],
      tall: true,
      show: count,
      rows: steps(
        c.pps.map((pps, n) => [from + n * step, pps, c.usual_pps]),
        step,
      ),
    }),
  );
}

/** @param {ViewContext} context */
export async function incident(context) {
  const [i] = await incidents(context, context.params.get('id') || '0');
  if (!i) return note('There is no such incident. It may have been dropped from the store.');
  const around = between(Date.parse(i.start) - 30000, Date.parse(i.end) + 30000);
  const question = { filter: `${i.kind === 'scan' ? 'src' : 'dst'} ${addressTerm(i.subject)}`, by: 'proto,dport' };
  return [
    h(
      'section',
      { class: isAlarming(i) ? 'card alert' : 'card' },
      h('h1', {}, i.headline, label(i) && ` (${label(i)})`),
      i.confidence === 'low' && h('p', {}, confidenceMark(i), ` ${LOW_MEANS}`),
      h('p', {}, description(i, context.status.live)),
      h(
        'div',
        { class: 'row' },
        i.merged_into &&
          h('a', { class: 'button', href: link({ id: i.merged_into }, 'incident') }, 'Part of a wider incident'),
        !saved && h('a', { class: 'button', href: link({ ...around, ...question }, 'explore') }, 'Explore its traffic'),
        h('a', { class: 'button', href: link(saved ? {} : around, 'matrix') }, 'See it in the matrix'),
        i.has_pcap &&
          !saved &&
          h(
            'a',
            { class: 'button', href: address('evidence', { id: i.id }), download: `${i.id}.pcap` },
            'Download packets',
          ),
        h('span', {}, 'More on ', host(i.subject)),
      ),
    ),
    response(i, context.status),
    filters(i),
    historyTable(i.history ?? []),
    rateChart(i),
    evidenceCard(i),
    i.kind === 'flood' &&
      ranking(
        {
          title: 'Top sources',
          half: true,
          keys: 'Address',
          unit: 'Packets',
          show: count,
          total: i.packets,
          empty: 'None stands out, as is usual when they are forged.',
        },
        i.top_sources.filter((row) => row.low * 2 > row.high || row.low > i.packets / 1000),
      ),
  ];
}
