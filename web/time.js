// Times as people read and type them: in the browser's zone, or in UTC if the user has chosen that.
import { preference } from './preferences.js';

const MINUTE = 60000;

export const browserZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
export const browserIsInUtc = /^(Etc\/)?(UTC|GMT)$/.test(browserZone);
export const showsUtc = () => browserIsInUtc || preference('zone') === 'utc';

/** @param {string | number} time The minutes by which the shown zone is ahead of UTC at this time. */
const offsetAt = (time) => (showsUtc() ? 0 : -new Date(time).getTimezoneOffset());

/** @param {string | number} time Returns "UTC", or the like of "UTC+5:30". */
function zoneAt(time) {
  const offset = offsetAt(time);
  const [hours, minutes] = [Math.floor(Math.abs(offset) / 60), Math.abs(offset) % 60];
  return offset
    ? `UTC${offset < 0 ? '-' : '+'}${hours}${minutes ? `:${String(minutes).padStart(2, '0')}` : ''}`
    : 'UTC';
}

/** @param {string} title Of a column of times. */
export const timeTitle = (title) => `${title} (${showsUtc() ? 'UTC' : 'local'})`;

/** @param {string | number} time RFC 3339, or milliseconds. */
export const moment = (time) =>
  new Date(new Date(time).getTime() + MINUTE * offsetAt(time)).toISOString().slice(0, 19).replace('T', ' ');

/** @param {string | number} time */
export const zonedMoment = (time) => `${moment(time)} ${zoneAt(time)}`;

/**
 * @param {string | number} from
 * @param {string | number} to
 */
export function stretch(from, to) {
  if (zoneAt(from) !== zoneAt(to)) return `${zonedMoment(from)} to ${zonedMoment(to)}`;
  const [first, last] = [moment(from), zonedMoment(to)];
  return `${first} to ${first.slice(0, 10) === last.slice(0, 10) ? last.slice(11) : last}`;
}

/**
 * Reads a date, a time of day, or both, with an optional zone. Returns milliseconds, or NaN.
 * @param {string} text
 * @param {number} onDayOf A time on the day that a bare time of day belongs to.
 */
export function parseTime(text, onDayOf) {
  const parts = text
    .trim()
    .match(/^(\d{4}-\d\d-\d\d)?[ T]*(?:(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(Z|UTC|[+-]\d\d:\d\d)?)?$/i);
  if (!parts?.[0]) return NaN;
  const [, day = moment(onDayOf).slice(0, 10), hour = '0', minute = '00', second = '00', zone] = parts;
  const dayExists = new Date(`${day}T00:00:00Z`).getUTCDate() === Number(day.slice(8));
  const suffix = zone ? zone.replace(/utc|z/i, 'Z') : showsUtc() ? 'Z' : '';
  return dayExists ? Date.parse(`${day}T${hour.padStart(2, '0')}:${minute}:${second}${suffix}`) : NaN;
}
