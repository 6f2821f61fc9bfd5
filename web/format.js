// Figures as people read them. Units are powers of 1,000.

const [WHOLE, FRACTIONS] = [0, 2].map((digits) => new Intl.NumberFormat('en', { maximumFractionDigits: digits }));

/** @param {number} n */
export const count = (n) => (n > 0 && n < 0.01 ? '<0.01' : (n < 10 ? FRACTIONS : WHOLE).format(n));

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

/** @param {number} n */
export const bitRate = (n) => scaled(n, 'bit/s');

/** @param {number} n */
export const packetRate = (n) => scaled(n, '/s');

export const units = { bytes, packets: count };

/** @param {number} share */
export const percent = (share) => (share > 0 && share < 0.001 ? '<0.1%' : `${(100 * (share || 0)).toFixed(1)}%`);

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
