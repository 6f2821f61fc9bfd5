// What is being done about incidents: routes, acknowledgements and silences, their buttons, and their history.
import { controlButton } from './control_dialog.js';
import { card, h, note, snippet } from './dom.js';
import { host, link } from './links.js';
import { advice, cost } from './mitigation.js';
import { table } from './table.js';
import { moment, timeTitle, zonedMoment } from './time.js';

/** @type {Record<Route['state'], {mark: string, text: string}>} The state that matters most comes first. */
const ROUTE_STATES = {
  refused: { mark: 'route refused', text: 'Refused by ExaBGP' },
  pending: { mark: 'route not sent', text: 'Waiting for ExaBGP' },
  waiting: { mark: 'route waiting', text: 'Waiting for room under --bgp-max-routes' },
  announced: { mark: 'blocked', text: 'Announced' },
  'dry-run': { mark: 'dry run', text: 'Only logged, in a dry run,' },
};
const DONE = {
  ack: 'Acknowledged',
  silence: 'Silenced',
  unsilence: 'Ended the silence of',
  block: 'Blocked',
  unblock: 'Unblocked',
};
const VIA = { api: 'API', cli: 'command line', dashboard: 'dashboard', expiry: 'its time was up' };
const TIMES = { '1h': '1 hour', '4h': '4 hours', '1d': '1 day', '7d': '7 days' };

/** @param {Incident} i */
export const routeMark = ({ routes = [] }) =>
  Object.entries(ROUTE_STATES).find(([state]) => routes.some((route) => route.state === state))?.[1].mark;

/** @param {Route} r */
const routeState = (r) => [
  h('b', { class: ['announced', 'dry-run'].includes(r.state) ? undefined : 'alarm' }, ROUTE_STATES[r.state].text),
  ` since ${zonedMoment(r.since)}`,
  r.manual && ', by hand',
  r.held_until && `, held at least until ${zonedMoment(r.held_until)}`,
  r.answer ? `: ${r.answer}` : '.',
];

/**
 * @param {Incident} i
 * @param {string} bgp
 */
function announced({ routes = [] }, bgp) {
  if (!routes.length) return note(bgp === 'off' ? 'BGP is off, so weir announces nothing.' : 'Nothing is announced.');
  return routes.map((route) => [h('p', {}, routeState(route)), snippet(route.command, 'the route')]);
}

/**
 * @param {Incident} i
 * @param {string} bgp
 * @returns {import('./control_dialog.js').Question}
 */
const blockQuestion = (i, bgp) => ({
  title: 'Block now',
  about: i.subject,
  details:
    bgp === 'blackhole'
      ? h('p', { class: 'alarm' }, `A blackhole drops all traffic to ${i.subject}, with 100% of its ordinary traffic.`)
      : [cost(i), advice(i), h('p', {}, 'This announces:'), snippet(i.flowspec, 'the routes')],
  times: { '': 'as long as the incident lasts', '10min': '10 minutes', ...TIMES },
});

/** @param {Incident} i */
const silenceQuestion = ({ subject }) => ({
  title: 'Silence',
  about: subject,
  details: h(
    'p',
    {},
    `This is normal: floods and scans of ${subject} get no alerts, bans or routes, and those that stand are lifted. `,
    'What is still open afterwards alerts again.',
  ),
  times: TIMES,
});

/**
 * @param {Status} status
 * @param {string} subject
 */
const unsilenceButton = (status, subject) =>
  controlButton(status, 'unsilence', { subject }, { title: 'End the silence', about: subject });

/**
 * @param {Incident} i
 * @param {Status} status
 * @param {string} bgp
 */
function buttons(i, status, bgp) {
  const [target, about, routes] = [{ id: i.id }, i.subject, i.routes ?? []];
  const isOpen = i.state === 'open';
  const mayBlock = bgp !== 'off' && i.kind === 'flood' && !i.silence && !i.merged_into;
  return h(
    'div',
    { class: 'row buttons' },
    isOpen && !i.acknowledged && controlButton(status, 'ack', target, { title: 'Acknowledge', about }),
    i.silence
      ? unsilenceButton(status, i.silence.subject)
      : i.kind !== 'service' && controlButton(status, 'silence', target, silenceQuestion(i)),
    mayBlock && !routes.some((r) => r.manual) && controlButton(status, 'block', target, blockQuestion(i, bgp)),
    routes.length > 0 && controlButton(status, 'unblock', target, { title: 'Unblock', about }),
  );
}

/**
 * Only a running monitor or hub has routes, and takes controls.
 * @param {Incident} i
 * @param {Status} status
 */
export function response(i, status) {
  const controls = status.live ? status.controls : null;
  if (!controls && !i.acknowledged && !i.silence) return null;
  return card(
    { title: 'Response' },
    i.acknowledged && h('p', {}, h('b', {}, 'Acknowledged'), ` at ${zonedMoment(i.acknowledged)}.`),
    i.silence?.until &&
      h(
        'p',
        {},
        h('b', {}, 'Silenced'),
        ` until ${zonedMoment(i.silence.until)}: no alerts, bans or routes for ${i.silence.subject}.`,
      ),
    controls && [i.kind === 'flood' && announced(i, controls.bgp), buttons(i, status, controls.bgp)],
  );
}

/** @param {Control[]} history */
export const historyTable = (history) =>
  history.length > 0 &&
  table({ title: 'History', about: 'the latest first', shown: 8 }, history, [
    {
      title: 'What',
      show: (c) => [
        DONE[c.control],
        c.control.endsWith('silence') && ` ${c.subject}`,
        c.until && ` until ${moment(c.until)}`,
        c.note && h('div', { class: 'faint' }, c.note),
      ],
    },
    { title: 'From', show: (c) => (c.client ? `${c.client} (${VIA[c.via]})` : VIA[c.via]) },
    { title: timeTitle('Time'), show: (c) => moment(c.time) },
  ]);

/**
 * The routes of all incidents. A route that works hides its attack, so its incident may be over.
 * @param {Status} status
 */
export const routeTable = ({ live, controls }) =>
  live &&
  controls?.routes[0] &&
  table({ title: 'Routes', shown: 5 }, controls.routes, [
    { title: 'For', show: (r) => h('a', { href: link({ id: r.incident }, 'incident') }, r.subject) },
    { title: 'State', show: routeState },
  ]);

/** @param {Status} status */
export const silenceTable = (status) =>
  status.live &&
  status.controls?.silences[0] &&
  table({ title: 'Silences', shown: 5 }, status.controls.silences, [
    { title: 'Subject', show: (s) => [host(s.subject), s.note && h('div', { class: 'faint' }, s.note)] },
    { title: timeTitle('Until'), show: (s) => s.until && moment(s.until) },
    { title: '', kind: 'figure', show: (s) => unsilenceButton(status, s.subject) },
  ]);
