// Every service, with its use hour by hour.
import { encloses, parse } from './addresses.js';
import { request, report, saved } from './api.js';
import { h, note } from './dom.js';
import { distinct, exactly, isSampled } from './estimate.js';
import { bytes, count } from './format.js';
import { between, host, link } from './links.js';
import { table } from './table.js';
import { moment, parseTime } from './time.js';

const HOUR = 3600000;
const MOST_MARKS = 48;

/**
 * @param {Service} service
 * @param {number} end The hour after the last.
 * @param {number} marks
 * @param {number} hours The hours that each mark stands for.
 */
function strip(service, end, marks, hours) {
  const used = Array(marks).fill(-1);
  for (const hour of service.hours ?? [{ time: service.last_seen, connections: service.connections }]) {
    const at = marks - 1 - Math.floor((end - 1 - Math.floor(Date.parse(hour.time) / HOUR)) / hours);
    if (at >= 0 && at < marks) used[at] = Math.max(used[at], 0) + hour.connections;
  }
  const most = Math.max(...used, 1);
  return h(
    'div',
    { class: 'strip', role: 'img', 'aria-label': `In use in ${used.filter((n) => n >= 0).length} of ${marks} steps` },
    used.map((n, i) =>
      n < 0
        ? h('i')
        : h('i', {
            class: 'used',
            style: `height:${20 + (80 * n) / most}%`,
            title: `${moment((end - (marks - i) * hours) * HOUR).slice(0, 16)}: ${count(n)} connections`,
          }),
    ),
  );
}

/**
 * The inventory gains a service up to five minutes after the report has it, so this reads both.
 * @param {ViewContext} context
 * @param {string} network An address, a prefix, or a part of a name.
 * @param {string} [port]
 */
export async function serviceTable(context, network, port = '') {
  const extent = context.status.stored ?? { from: context.status.started, to: context.status.started };
  const [from, to] = [
    Math.max(Date.parse(extent.from), Date.parse(String(context.period.from)) || 0),
    Math.min(Date.parse(extent.to), Date.parse(String(context.period.to)) || Infinity),
  ];
  const end = Math.ceil(to / HOUR);
  const span = Math.max(end - Math.floor(from / HOUR), 24);
  const hours = Math.ceil(span / MOST_MARKS);
  // The strip shows at least a day, so request at least a day.
  const [known, r] = await Promise.all([
    request('services', {
      from: between((end - span) * HOUR, to).from,
      to: context.period.to,
      network,
      port,
      limit: 500,
    }),
    report(context),
  ]);
  const all = new Map([...r.services, ...known.services].map((s) => [`${s.address} ${s.protocol} ${s.port}`, s]));
  const current = new Map(r.services.map((s) => [`${s.address} ${s.protocol} ${s.port}`, s.last_seen]));
  const rows = [...all]
    .map(([key, s]) => ({ ...s, last_seen: [s.last_seen, current.get(key) ?? ''].sort()[1] }))
    .filter((s) => Date.parse(s.last_seen) >= from && (!port || s.port === Number(port)))
    .filter((s) =>
      parse(network) ? encloses(network, s.address) : (s.network ?? '').toLowerCase().includes(network.toLowerCase()),
    )
    .sort((a, b) => b.connections - a.connections);
  return table(
    {
      title: 'Services',
      about: 'ports that answered two or more connections; figures are since each was first seen',
      shown: 25,
      empty:
        network || port
          ? 'None matches in this period.'
          : `None${isSampled(r) ? ' in the samples' : ''}. Finding them takes both directions of the traffic.`,
      after:
        known.more &&
        note(saved ? 'This file holds only the 500 busiest.' : 'Only the busiest are listed. Search to find others.'),
    },
    rows,
    [
      { title: 'Address', show: (s) => host(s.address, { ...s, name: s.network }) },
      {
        title: 'Port',
        show: (s) => [
          `${s.protocol}/${s.port}`,
          h('span', { class: 'faint' }, ` ${s.name ?? ''}${s.verified ? '' : ' (unverified)'}`),
        ],
      },
      { title: 'Connections', kind: 'figure minor', show: (s) => distinct(exactly(s.connections), isSampled(r)) },
      {
        title: 'Clients',
        kind: 'figure minor',
        show: (s) => distinct({ value: s.clients, low: s.clients_low, high: s.clients_high }, isSampled(r)),
      },
      { title: 'Sent', kind: 'figure minor', show: (s) => `${isSampled(r) ? 'about ' : ''}${bytes(s.bytes)}` },
      { title: 'First seen', kind: 'figure minor', show: (s) => moment(s.first_seen).slice(0, 16) },
      { title: 'Last seen', kind: 'figure minor', show: (s) => moment(s.last_seen).slice(0, 16) },
      {
        title: hours > 1 ? `By ${hours} hours` : 'By the hour',
        kind: 'picture',
        show: (s) => strip(s, end, Math.ceil(span / hours), hours),
      },
    ],
  );
}

/** @param {string} day Returns its start and end in the shown zone, or NaN if it is empty. */
const edgesOf = (day) => ['00:00', '24:00'].map((time) => (day ? parseTime(`${day} ${time}`, 0) : NaN));

/** @param {ViewContext} context */
export async function services(context) {
  const { params } = context;
  const [network, port] = ['network', 'port'].map((name) => params.get(name)?.trim() ?? '');
  const from = Date.parse(params.get('from') ?? '');
  const shownDay = from >= 0 ? moment(from).slice(0, 10) : '';
  const isDay = ['from', 'to'].every((end, i) => Date.parse(params.get(end) ?? '') === edgesOf(shownDay)[i]);
  const fields = {
    network: h('input', { id: 'network', value: network, placeholder: 'Prefix or name', 'aria-label': 'Network' }),
    port: h('input', {
      id: 'port',
      value: port,
      type: 'number',
      min: 1,
      max: 65535,
      placeholder: 'Port',
      'aria-label': 'Port',
    }),
    day: h('input', {
      id: 'day',
      value: isDay ? shownDay : '',
      type: 'date',
      'aria-label': 'Day',
    }),
  };
  /** @param {Event} event */
  function search(event) {
    const [start, end] = edgesOf(fields.day.value);
    event.preventDefault();
    location.hash = link({
      network: fields.network.value,
      port: fields.port.value,
      ...(start >= 0 ? between(start, end) : isDay && { from: undefined, to: undefined }),
    });
  }
  return [
    h(
      'form',
      { class: 'row', onsubmit: search },
      fields.network,
      fields.port,
      !saved && fields.day,
      h('button', { id: 'search' }, 'Search'),
    ),
    await serviceTable(context, network, port),
  ];
}
