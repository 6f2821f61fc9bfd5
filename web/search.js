// The search box: works out what was typed, and goes to its page.
import { parse } from './addresses.js';
import { card, h } from './dom.js';
import { currentView, link } from './links.js';
import { interfacePage, networkList, networkPage } from './networks.js';

const LAST_PORT = 65535;
const LAST_AS = 2 ** 32 - 1;
const FILTER_START =
  /^[(!\s]*(not|src|dst|host|net|port|portrange|proto|ip6?|tcp|udp|icmp6?|sctp|exporter|(in |out )?if \d+)(?![\w-])/;

/** @param {string} text Returns the page of an AS, if the text is a number with or without "AS". */
function asPage(text) {
  const number = Number(text.match(/^(?:AS ?)?(\d+)$/i)?.[1]);
  return number > 0 && number <= LAST_AS ? link({ n: number }, 'as') : null;
}

/** @param {string} text Returns the page of an address, a prefix, an address with a port, or a bin of the matrix. */
function addressPage(text) {
  if (parse(text)) return link({ a: text }, 'host');
  if (/^(src|dst):\d+$/.test(text)) return link({ q: text }, 'zoom');
  const [, a, port] = text.match(/^\[([^/]+)\](?::(\d+))?$/) ?? text.match(/^([\d.]+):(\d+)$/) ?? [];
  return a && parse(a) && !(Number(port) > LAST_PORT) ? link({ a, port }, 'host') : null;
}

/**
 * A whole name wins over an AS number and a filter, and those win over a part of a name.
 * @param {ViewContext} context
 * @param {string} text
 */
async function otherPage(context, text) {
  const { networks, interfaces } = await networkList(context, text);
  const named = [
    ...(networks ?? []).map((row) => ({ name: row.name, page: networkPage(row) })),
    ...(interfaces ?? []).map((row) => ({ name: row.name, page: interfacePage(row) })),
  ];
  const whole = named.filter(({ name }) => name?.toLowerCase() === text.toLowerCase());
  const pageOf = (/** @type {typeof named} */ rows) =>
    rows.length > 1 ? link({ q: text }, 'networks') : rows[0]?.page;
  return pageOf(whole) ?? asPage(text) ?? (FILTER_START.test(text) ? link({ filter: text }, 'explore') : pageOf(named));
}

/** @param {ViewContext} context */
export async function search(context) {
  const text = context.params.get('q')?.trim() ?? '';
  const page = text && (addressPage(text) ?? (await otherPage(context, text)));
  if (page && currentView().view === 'search') location.replace(page);
  if (page) return h('p', { class: 'empty running' }, 'Loading…');
  return card(
    { title: 'Nothing found' },
    h(
      'p',
      {},
      `“${text}” is no address, prefix or AS number, and no network or interface of this period has it in its name. You can search for:`,
    ),
    h(
      'ul',
      {},
      Object.entries({
        'an address or a prefix': '192.0.2.1, 2001:db8::/32',
        'an address with a port': '192.0.2.1:443, [2001:db8::1]:443',
        'an AS': 'AS64500, 64500',
        'a network or an interface': 'any part of its name',
        'a filter': 'udp and dst port 443',
      }).map(([what, example]) => h('li', {}, `${what}: `, h('span', { class: 'faint' }, example))),
    ),
  );
}
