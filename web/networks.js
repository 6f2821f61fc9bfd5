// The Networks view: the traffic of each named network, exporter and interface, and the top AS.
import { cached, report, saved } from './api.js';
import { card, h, note } from './dom.js';
import { estimate, exactly, rate } from './estimate.js';
import { bitRate, bytes, count, duration, percent } from './format.js';
import { link } from './links.js';
import { table } from './table.js';
import { asLists } from './top.js';

const FIRST_ROWS = 200;
const MOST_ROWS = 20000;
const NOT_COUNTED = 'This period has no figures for these: it was stored before weir counted them.';
const HOW_TO_NAME = 'Give weir --networks FILE, with a prefix and a name on each line.';

/** @typedef {Answers['networks']} List */

const LEAST_INTERVALS = 6;

/**
 * The 95th percentile, unless the period is so short that it would mislead.
 * @param {{p95?: Usage['p95']}} row
 */
export const percentileOf = ({ p95 }) => (p95 && p95.intervals >= LEAST_INTERVALS ? p95 : null);

/** @param {string | null} address */
export const exporterName = (address) => (address && address !== 'none' ? address : '(no address)');

/** @param {{index: number, name: string | null}} row */
export const interfaceName = ({ index, name }) => name ?? (index ? `Interface ${index}` : 'No interface given');

/** @param {NetworkRow} row */
export const networkPage = ({ name }) => link({ name }, 'network');

/** @param {{exporter: string | null, index?: number}} row */
export const interfacePage = ({ exporter, index }) => link({ exporter: exporter ?? 'none', index }, 'interface');

/**
 * The rows whose name or exporter contains `q`.
 * @param {ViewContext} context
 * @param {string} q
 * @returns {Promise<List>}
 */
export async function networkList(context, q) {
  const list = await cached('networks', context, { q, limit: context.params.has('all') ? MOST_ROWS : FIRST_ROWS });
  if (!saved || !q) return list;
  const matches = (/** @type {{name?: string | null, exporter?: string | null}} */ row) =>
    [row.name, row.exporter].some((text) => text?.toLowerCase().includes(q.toLowerCase()));
  return {
    ...list,
    networks: list.networks && list.networks.filter(matches),
    interfaces: list.interfaces && list.interfaces.filter(matches),
    exporter_traffic: list.exporter_traffic && list.exporter_traffic.filter(matches),
  };
}

/** @param {UsageRow} row Returns it with its figures as plain fields, for CSV. */
const plainFigures = (row) => ({
  in_bytes: row.in.bytes,
  in_packets: row.in.packets,
  out_bytes: row.out.bytes,
  out_packets: row.out.packets,
  p95_in_bps: row.p95?.in_bps,
  p95_out_bps: row.p95?.out_bps,
});

/**
 * @param {number} seconds 0 if only a part of the period has figures, so that a mean would be too low.
 * @returns {import('./table.js').Column<UsageRow>[]}
 */
function figureColumns(seconds) {
  const volume = (/** @type {UsageRow} */ row, /** @type {Direction} */ side) =>
    row.bounds?.[side].bytes ?? exactly(row[side].bytes);
  /** @type {(title: (side: Direction) => string, kind: string, show: (row: UsageRow, side: Direction) => Child) => ReturnType<typeof figureColumns>} */
  const both = (title, kind, show) =>
    /** @type {const} */ (['in', 'out']).map((side) => ({ title: title(side), kind, show: (row) => show(row, side) }));
  const none = () => h('span', { class: 'faint', title: 'It needs a period of half an hour or more' }, 'n/a');
  return [
    ...(seconds
      ? both(
          (side) => `Mean ${side}`,
          'figure',
          (row, side) => rate(volume(row, side), 'bytes', seconds),
        )
      : []),
    ...both(
      (side) => `95th ${side}`,
      'figure minor',
      (row, side) => {
        const p95 = percentileOf(row);
        return p95 ? bitRate(p95[`${side}_bps`]) : none();
      },
    ),
    ...both(
      (side) => `Bytes ${side}`,
      seconds ? 'figure minor' : 'figure',
      (row, side) => estimate(volume(row, side), bytes),
    ),
  ];
}

/**
 * What a table's head says of its figures, and the seconds that its means are over.
 * @param {List} list
 * @param {keyof List['counted']} kind
 */
function coverage(list, kind) {
  const share = list.counted[kind] / list.bytes;
  if (!(share < 1)) return { seconds: list.seconds, about: `means over ${duration(list.seconds)}` };
  const text = `Only a part of this period has figures for these, with ${percent(Math.min(share, 0.999))} of its bytes. The rest is left out.`;
  return { seconds: 0, lead: share > 0 && h('p', { class: 'notice' }, text) };
}

/**
 * @param {number} listed
 * @param {number} all
 */
function cutNote(listed, all) {
  if (listed >= all) return null;
  if (saved) return note(`This file holds only the ${count(listed)} busiest of ${count(all)}.`);
  return note(
    `These are the ${count(listed)} busiest of ${count(all)}. Search for another`,
    listed < MOST_ROWS && [', or ', h('a', { href: link({ all: 1 }) }, 'load them all'), ', also for CSV'],
    '.',
  );
}

/**
 * @param {List} list
 * @param {string} q
 */
function networkTable(list, q) {
  const { seconds, ...head } = coverage(list, 'networks');
  const rows = list.counted.networks || !list.bytes ? (list.networks ?? []) : [];
  const unnamed = `This period has no figures for networks: it was counted without names. ${HOW_TO_NAME}`;
  return table(
    {
      ...head,
      title: 'Networks',
      empty: !list.networks ? NOT_COUNTED : q && list.counted.networks ? 'No name matches.' : unnamed,
      after: rows.length > 0 && cutNote((saved?.networks ?? list).networks?.length ?? 0, list.network_count),
    },
    rows.map((row) => ({ ...row, ...plainFigures(row) })),
    [
      {
        title: 'Name',
        show: (row) => [
          h('a', { href: networkPage(row) }, row.name),
          row.prefixes[0] !== row.name &&
            h(
              'span',
              { class: 'faint minor' },
              ` ${row.prefixes.slice(0, 2).join(' ')}${row.prefixes.length > 2 ? ' …' : ''}`,
            ),
        ],
      },
      ...figureColumns(seconds),
    ],
  );
}

/**
 * @param {List} list
 * @param {InterfaceRow[]} rows
 */
export function interfaceTable(list, rows) {
  const { seconds, ...head } = coverage(list, 'interfaces');
  return table(
    {
      ...head,
      title: 'Interfaces',
      after: cutNote((saved?.networks ?? list).interfaces?.length ?? 0, list.interface_count),
    },
    rows.map((row) => ({ ...row, ...plainFigures(row) })),
    [
      {
        title: 'Interface',
        show: (row) => [
          h('a', { href: interfacePage(row) }, interfaceName(row)),
          h('span', { class: 'faint' }, row.name && ` ${row.index}`, row.exporter && ` of ${row.exporter}`),
        ],
      },
      ...figureColumns(seconds),
    ],
  );
}

/** @param {List} list */
function exporterTable(list) {
  const { seconds, about } = coverage(list, 'interfaces');
  /** @type {import('./table.js').Column<Volume>[]} */
  const rates = [
    { title: 'Bits/s', kind: 'figure', show: (row) => bitRate((8 * row.bytes) / seconds) },
    { title: 'Packets/s', kind: 'figure minor', show: (row) => count(row.packets / seconds) },
  ];
  return table({ title: 'Exporters', about, shown: 8 }, list.exporter_traffic ?? [], [
    { title: 'Address', show: (row) => h('a', { href: interfacePage(row) }, exporterName(row.exporter)) },
    ...(seconds ? rates : []),
    { title: 'Bytes', kind: 'figure', show: (row) => bytes(row.bytes) },
  ]);
}

/**
 * @param {List} list
 * @param {string} q
 */
function routerTables(list, q) {
  if (list.interfaces?.length)
    return [interfaceTable(list, list.interfaces), Boolean(list.exporter_traffic?.length) && exporterTable(list)];
  const none = q
    ? 'No interface matches.'
    : 'None in this period. Flow records name interfaces; captured packets do not.';
  return card({ title: 'Interfaces' }, note(list.interfaces ? none : NOT_COUNTED));
}

/** @param {string} q */
function searchForm(q) {
  const field = h('input', {
    id: 'name',
    type: 'search',
    value: q,
    placeholder: 'Network, interface or exporter',
    'aria-label': 'Part of a name',
  });
  /** @param {Event} event */
  function submit(event) {
    event.preventDefault();
    location.hash = link({ q: field.value.trim() });
  }
  return h(
    'form',
    { class: 'row', onsubmit: submit },
    field,
    h('button', {}, 'Search'),
    q && h('a', { href: link({ q: '' }) }, 'Show all'),
  );
}

/** @param {ViewContext} context */
export async function networks(context) {
  const q = context.params.get('q') ?? '';
  const [list, r] = await Promise.all([networkList(context, q), q ? null : report(context)]);
  if (!list.seconds) return card({ title: 'Networks' }, note('Nothing is stored of this period.'));
  return [searchForm(q), networkTable(list, q), routerTables(list, q), r && asLists(r, 'bytes', 10)];
}
