// The view and its settings, which are kept in the URL (#/view?name=value), and links that change them.
import { saved } from './api.js';
import { h } from './dom.js';
import { label } from './format.js';
import { dnsName } from './reverse_dns.js';

const SHARED_PARAMS = ['from', 'to', 'last', 'sensor'];

export function currentView() {
  const [, view, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s) ?? [];
  return { view, params: new URLSearchParams(query) };
}

/**
 * Returns the URL of a view, for the same period. Without `view`, it keeps the current view and all its settings.
 * @param {Query} changes
 * @param {string} [view]
 */
export function link(changes, view) {
  const now = currentView();
  const params = new URLSearchParams(
    [...now.params].filter(([name]) => view === undefined || SHARED_PARAMS.includes(name)),
  );
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined || value === '') params.delete(name);
    else params.set(name, String(value));
  }
  return `#/${view ?? now.view}${String(params) && `?${params}`}`;
}

/**
 * @param {number} from In milliseconds.
 * @param {number} to
 */
export function between(from, to) {
  const text = (/** @type {number} */ seconds) => new Date(1000 * seconds).toISOString().replace('.000', '');
  return { from: text(Math.floor(from / 1000)), to: text(Math.ceil(to / 1000)), last: undefined, at: undefined };
}

/**
 * A row of links, one for each value of the setting `name`.
 * @param {string} name
 * @param {Record<string, string>} titles By value.
 * @param {string} chosen
 * @param {Query} [cleared]
 */
export function choices(name, titles, chosen, cleared = {}) {
  return h(
    'span',
    { class: 'choices' },
    Object.entries(titles).map(([value, title]) =>
      h(
        'a',
        { href: link({ ...cleared, [name]: value }), 'aria-current': value === chosen ? 'true' : undefined },
        title,
      ),
    ),
  );
}

/**
 * An address or a prefix, as a link to its page.
 * @param {string} key
 * @param {Labelled} [row]
 * @returns {Child}
 */
export function host(key, row = {}) {
  const text = { '0.0.0.0/0': 'any IPv4', '::/0': 'any IPv6' }[key] ?? key;
  const names = [label(row), dnsName(key)].filter(Boolean).join(' ');
  return [h('a', { href: link({ a: key }, 'host') }, text), names && h('span', { class: 'faint' }, ` ${names}`)];
}

/**
 * A row's key: an address, a prefix, a pair of them, or a port. A cluster has more words after its pair.
 * @param {Labelled & {key: string}} row
 * @returns {Child}
 */
export function keyOf(row) {
  const [, first, second, rest] = row.key.match(/^([^>]*)>?(\S*)(.*)$/) ?? [];
  if (second) return [host(first), ' → ', host(second), rest];
  if (/[.:]/.test(first)) return host(first, row);
  const [, protocol, port] = first.match(/^(tcp|udp|sctp)\/(\d+)$/) ?? [];
  const href = port && !saved && link({ filter: `${protocol} and port ${port}`, by: 'src,dst' }, 'explore');
  return [href ? h('a', { href }, first) : first, row.name && h('span', { class: 'faint' }, ` ${row.name}`)];
}
