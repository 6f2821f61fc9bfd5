// Charts of traffic over the period. A drag on one selects a time for every view.
import { saved } from './api.js';
import { busyTime } from './busy_time.js';
import { chart, steps } from './chart.js';
import { bitRate, duration, packetRate } from './format.js';
import { between, link } from './links.js';

/** @type {import('./chart.js').Line[]} */
const IN_AND_OUT = [
  { name: 'in', colour: 'accent' },
  { name: 'out', colour: 'out' },
];

/** @type {(from: number, to: number) => void} */
export const selectPeriod = (from, to) => location.assign(link(between(from, to)));

/** A saved report cannot change its period, so its charts leave out the time without traffic themselves. */
const savedBusyTime = saved && busyTime(saved.series);

/** @param {Incident[]} incidents */
const shaded = (incidents) => incidents.filter((i) => i.kind !== 'service' && i.confidence !== 'low');

/**
 * The words beside the title of a card of such charts.
 * @param {number} step
 * @param {Incident[]} incidents
 */
export const chartHints = (step, incidents) =>
  [
    `means over ${duration(step)}`,
    shaded(incidents).length > 0 && 'incidents are shaded',
    savedBusyTime && 'only the time that has nearly all the traffic',
    !saved && 'drag over a spike to see what grew',
  ]
    .filter(Boolean)
    .join('; ');

/**
 * @template {{time: string, seconds: number}} Point
 * @param {Omit<import('./chart.js').Chart, 'rows'>} look
 * @param {{points: Point[], step: number}} series
 * @param {(point: Point) => number[]} amounts For each line, what the point has in its seconds.
 * @param {Incident[]} incidents
 */
export function rateChart(look, { points, step }, amounts, incidents) {
  const [from, to] = savedBusyTime ?? [0, Infinity];
  /** @type {[number, ...number[]][]} */
  const rows = points.map((p) => [Date.parse(p.time), ...amounts(p).map((n) => n / (p.seconds || step))]);
  return chart({
    ...look,
    marked: shaded(incidents).map((i) => [Date.parse(i.start), Date.parse(i.end)]),
    onZoom: saved ? undefined : selectPeriod,
    rows: steps(
      rows.filter(([time]) => time + 1000 * step > from && time < to),
      1000 * step,
    ),
  });
}

/**
 * @param {Usage} usage
 * @param {Incident[]} incidents
 * @param {boolean} [isOneWay] An exporter's traffic has no direction.
 */
export function usageCharts(usage, incidents, isOneWay) {
  const lines = isOneWay ? undefined : IN_AND_OUT;
  const sides = /** @type {Direction[]} */ (isOneWay ? ['in'] : ['in', 'out']);
  return [
    rateChart(
      { title: 'Bits a second', show: bitRate, lines, tall: true },
      usage,
      (p) => sides.map((side) => 8 * p[side].bytes),
      incidents,
    ),
    rateChart(
      { title: 'Packets a second', show: packetRate, lines },
      usage,
      (p) => sides.map((side) => p[side].packets),
      incidents,
    ),
  ];
}
