// Figures and times as people read them. Units are powers of 1,000, and times are in UTC.

/** @param {number} n */
export const count = (n) => n.toLocaleString('en', { maximumFractionDigits: n < 10 ? 2 : 0 });

/**
 * @param {number} n
 * @param {string} [unit]
 */
export function scaled(n, unit = '') {
  const step = Math.min(Math.max(Math.floor(Math.log10(Math.abs(n) * 1.0005) / 3), 0), 6);
  return `${Number((n / 1000 ** step).toPrecision(3))}\u00a0${['', 'k', 'M', 'G', 'T', 'P', 'E'][step]}${unit}`.trim();
}

/** @param {number} n */
export const bytes = (n) => scaled(n, 'B');

export const units = { bytes, packets: count };

/** @param {number} share */
export const percent = (share) => (share > 0 && share < 0.001 ? '<0.1%' : `${(100 * (share || 0)).toFixed(1)}%`);

/** @param {string | number} time RFC 3339, or milliseconds. */
export const moment = (time) => new Date(time).toISOString().slice(0, 19).replace('T', ' ');

/**
 * @param {string | number} from
 * @param {string | number} to
 */
export function stretch(from, to) {
  const [first, last] = [moment(from), moment(to)];
  return `${first} to ${first.slice(0, 10) === last.slice(0, 10) ? last.slice(11) : last} UTC`;
}

/** @param {number} seconds */
export function duration(seconds) {
  const whole = Math.round(seconds);
  if (seconds < 10) return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${Number(seconds.toFixed(1))} s`;
  if (whole < 120) return `${whole} s`;
  if (whole < 7200) return `${Math.round(whole / 60)} min`;
  return whole < 172800 ? `${Number((whole / 3600).toFixed(1))} h` : `${Number((whole / 86400).toFixed(1))} days`;
}

/** @param {{start: string | null, end: string | null}} period */
export const secondsOf = ({ start, end }) => (start && end ? (Date.parse(end) - Date.parse(start)) / 1000 : 0);

/** @param {Labelled} row */
export const label = (row) => row.name ?? [row.as && `AS${row.as}`, row.as_name, row.country].filter(Boolean).join(' ');

/** @param {string} key */
export const words = (key) => key.replaceAll('_', ' ');
