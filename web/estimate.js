// Estimates as people read them. Bounds are rounded outwards, so that what is shown still holds.
import { h } from './dom.js';
import { bitRate, count } from './format.js';

/** Beyond this share of the value, the bounds themselves say more than a margin. */
export const WIDEST_MARGIN = 0.5;

/** @typedef {(n: number) => string} Show */

/** @param {Summary} r */
export const isSampled = (r) => r.accuracy.sampling_rate > 1;

/** @param {number} n */
export const exactly = (n) => ({ value: n, low: n, high: n });

/**
 * @param {Summary} r
 * @param {Unit} unit
 */
export const total = ({ totals: t }, unit) => ({ value: t[unit], low: t[`${unit}_low`], high: t[`${unit}_high`] });

/**
 * Rounds to the digits that are shown: all of a count, and three of anything else.
 * @param {number} n
 * @param {Show} show
 * @param {(n: number) => number} rounding
 */
function rounded(n, show, rounding) {
  const step = show === count ? 1 : 10 ** Math.max(Math.floor(Math.log10(n)) - 2, 0);
  return rounding(n / step) * step;
}

/** @type {(n: number, show: Show) => string} */
export const lowerBound = (n, show) => show(rounded(n, show, Math.floor));

/** @type {(n: number, show: Show) => string} */
export const upperBound = (n, show) => show(rounded(n, show, Math.ceil));

/**
 * How far the farther bound lies from the value.
 * @param {Estimate} e
 */
export const errorOf = (e) => Math.max(e.value - e.low, e.high - e.value);

/** @param {Estimate} e */
export const marginOf = (e) => errorOf(e) / Math.max(e.value, 1);

/** @param {number} share */
export const percentUp = (share) => `${share < 0.01 ? Math.ceil(share * 1000) / 10 : Math.ceil(share * 100)}%`;

/**
 * The figure and a margin that covers its bounds. An exact figure has none, and wide bounds are given in its place.
 * @param {Estimate} e
 * @param {Show} show
 * @returns {[string, string?]}
 */
export function estimateText(e, show) {
  if (e.low === e.high) return [show(e.value)];
  const value = rounded(e.value, show, Math.round);
  const margin = marginOf({ ...e, value });
  return margin <= WIDEST_MARGIN
    ? [show(value), `±${percentUp(margin)}`]
    : [show(value), `(${lowerBound(e.low, show)}–${upperBound(e.high, show)})`];
}

/**
 * @param {Estimate} e
 * @param {Show} [show]
 */
export function estimate(e, show = count) {
  const [figure, margin] = estimateText(e, show);
  const title = `From ${count(e.low)} to ${count(e.high)}`;
  return margin ? h('span', { title }, figure, ' ', h('small', {}, margin)) : figure;
}

/**
 * A volume as a mean rate, in bit/s or as a number of packets a second. An estimate has a tilde.
 * @param {Estimate} e
 * @param {Unit} unit
 * @param {number} seconds
 */
export function rate(e, unit, seconds) {
  const show = (/** @type {number} */ n) =>
    unit === 'bytes' ? bitRate((8 * n) / (seconds || 1)) : count(n / (seconds || 1));
  if (e.low === e.high) return show(e.value);
  return h('span', { class: 'rate', title: `From ${show(e.low)} to ${show(e.high)}` }, `~${show(e.value)}`);
}

/**
 * A count of flows, hosts or the like. Among samples it has only a lower bound.
 * @param {Estimate} e
 * @param {boolean} sampled
 */
export const distinct = (e, sampled) =>
  sampled
    ? h('span', { title: 'Samples cannot tell how many they missed' }, count(e.low), ' ', h('small', {}, 'or more'))
    : estimate(e);
