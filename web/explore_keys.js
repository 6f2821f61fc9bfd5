// What Explore can group by, and where a click on a value leads.
import { allOf } from './filter.js';

/**
 * `within` is the key without which a value is ambiguous. `next` is the grouping after a click on a value.
 * @type {Record<string, {title: string, within?: string, next: string}>}
 */
const KEYS = {
  src: { title: 'Source', next: 'dst' },
  dst: { title: 'Destination', next: 'src' },
  'src/24': { title: 'Source /24', next: 'src' },
  'dst/24': { title: 'Destination /24', next: 'dst' },
  src_as: { title: 'Source AS', next: 'src' },
  dst_as: { title: 'Destination AS', next: 'dst' },
  proto: { title: 'Protocol', next: 'dport' },
  sport: { title: 'Source port', within: 'proto', next: 'src' },
  dport: { title: 'Destination port', within: 'proto', next: 'src' },
  network: { title: 'Network', next: 'dport' },
  exporter: { title: 'Exporter', next: 'in_if' },
  in_if: { title: 'In interface', within: 'exporter', next: 'src_as' },
  out_if: { title: 'Out interface', within: 'exporter', next: 'dst_as' },
};

/** @param {string} key A URL may hold any prefix length. */
const about = (key) => (Object.hasOwn(KEYS, key) ? KEYS[key] : KEYS[`${key.slice(0, 3)}/24`]);

/** @param {string} key */
export const keyTitle = (key) => about(key)?.title.replace('/24', key.slice(3)) ?? key;

/** @param {string} key Returns it as the parameter "by", after the key that it needs. */
export const grouping = (key) => [about(key)?.within, key].filter(Boolean).join(',');

/** The titles of the groupings on offer, by the parameter "by". */
export const GROUPINGS = Object.fromEntries(Object.keys(KEYS).map((key) => [grouping(key), keyTitle(key)]));

/**
 * The question after a click on one value of a row: that value joins the filter, and leaves the grouping.
 * @param {string} filter
 * @param {string[]} by
 * @param {Group} row
 * @param {string} key
 */
export function narrowed(filter, by, row, key) {
  const fixed = by.filter((other) => other === key || other === about(key)?.within);
  const narrower = allOf([filter, ...fixed.map((other) => row.filters[other] ?? '')]);
  const isOpen = (/** @type {string} */ next) => !narrower.includes(`${next} host `);
  const next = [about(key)?.next ?? 'src', 'src', 'dst', 'dport'].find(isOpen) ?? 'dport';
  return { filter: narrower, by: by.filter((other) => !fixed.includes(other)).join(',') || grouping(next) };
}
