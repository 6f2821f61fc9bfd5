// The zoom view: one bin, prefix or filter, analysed from live traffic if possible, and otherwise read from the store.
import { request, startZoom } from './api.js';
import { card, h, note, snippet } from './dom.js';
import { shellQuoted } from './filter.js';
import { bytes, count, secondsOf } from './format.js';
import { choices, keyOf, link } from './links.js';
import { totals } from './overview.js';
import { table } from './table.js';
import { stretch, zonedMoment } from './time.js';
import { topLists, UNITS, unitOf } from './top.js';

/** Why the last zoom could not start. */
let refusal = { query: '', why: '' };

/** @param {Status} status */
export const canZoom = (status) => status.live && status.mode !== 'hub';

/**
 * Starts a zoom. Call it only on a user's action, so that a link from another site cannot start a zoom.
 * @param {string} query
 * @param {Status} status
 */
export async function zoomInto(query, status) {
  refusal = {
    query,
    why: canZoom(status)
      ? await startZoom(query).then(
          () => '',
          (error) => error.message,
        )
      : '',
  };
  if (query) location.hash = link({ q: query }, 'zoom');
  dispatchEvent(new Event('weir-refresh'));
}

/**
 * @param {ViewContext} context
 * @param {Side} side
 * @param {number} bin
 */
async function storedHosts(context, side, bin) {
  const { hosts } = await request('matrix', { ...context.period, top: 3000 });
  const list = (/** @type {string} */ title, /** @type {BinHost[]} */ rows) =>
    table(
      { title, about: 'of those that are heavy in the period', half: true, empty: 'None stands out.' },
      rows.sort((a, b) => b.packets - a.packets),
      [
        { title: 'Address', show: keyOf },
        { title: 'Packets', kind: 'figure', show: (row) => count(row.packets) },
        { title: 'Bytes', kind: 'figure', show: (row) => bytes(row.bytes) },
      ],
    );
  return [
    list(
      'Hosts in this bin',
      hosts[side].filter((row) => row.bins[0] === bin),
    ),
    list(
      'Pairs in this bin',
      hosts.pair.filter((row) => row.bins[side === 'src' ? 0 : 1] === bin),
    ),
  ];
}

/**
 * @param {ViewContext} context
 * @param {string} query
 */
async function liveZoom({ status, params }, query) {
  const state = await request('zoom');
  const [r, running] = state.query === query ? [state.report, state.running] : [null, false];
  const unit = unitOf(params, 'packets');
  return [
    card(
      { title: `Zoom into ${query}`, about: r?.start && r.end ? stretch(r.start, r.end) : undefined },
      refusal.query === query && refusal.why && h('p', { class: 'alarm' }, refusal.why),
      note(
        running
          ? `Just this traffic is being analysed${state.until ? `, until ${zonedMoment(state.until).slice(11)}` : ''}.${r?.totals.packets ? '' : ' None has come yet.'}`
          : 'A zoom analyses just this traffic for five minutes. One runs at a time.',
      ),
      h(
        'div',
        { class: 'row' },
        h('button', { id: 'zoom', onclick: () => zoomInto(running ? '' : query, status) }, running ? 'Stop' : 'Start'),
        r && choices('unit', UNITS, unit),
      ),
    ),
    r && r.totals.packets > 0 && [totals(r), topLists({ ...r, seconds: Math.max(secondsOf(r), 1) }, unit, 10)],
  ];
}

/** @param {ViewContext} context */
export async function zoom(context) {
  const query = context.params.get('q') ?? '';
  const [, side, bin] = query.match(/^(src|dst):(\d+)$/) ?? [];
  const command = `weir analyze ${side ? `--bin ${query}` : `--filter ${shellQuoted(query)}`} FILE`;
  return [
    canZoom(context.status)
      ? await liveZoom(context, query)
      : card(
          { title: `Zoom into ${query}` },
          note(
            'A full zoom needs the traffic itself. On files, read with the same hash key and networks, this does it:',
          ),
          snippet(command, 'the command'),
        ),
    side && (await storedHosts(context, side === 'src' ? 'src' : 'dst', Number(bin))),
  ];
}
