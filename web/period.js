// The period that all views share: what the URL means by it, and the bar that changes it.
import { request, saved } from './api.js';
import { busyTime } from './busy_time.js';
import { h } from './dom.js';
import { between, choices, link } from './links.js';
import { moment, parseTime, stretch } from './time.js';

/** @type {Record<string, number>} In seconds. */
const SPANS = { '15min': 900, '1h': 3600, '6h': 21600, '24h': 86400, '7d': 604800, '30d': 2592000 };
const BUSY_TIME_PASSES = 2; // each looks at the result of the one before in finer steps

/** @type {{key: string, period: Query | null} | undefined} */
let busy;

/**
 * The part of a store that has nearly all its traffic, or null if that is spread over the store.
 * @param {Status} status
 * @param {string | undefined} sensor
 */
async function busyPeriod(status, sensor) {
  const key = JSON.stringify([status.stored, sensor]);
  if (busy?.key === key) return busy.period;
  /** @type {Query | null} */
  let period = null;
  for (let pass = 0; pass < BUSY_TIME_PASSES; pass++) {
    const found = busyTime(await request('series', { ...period, sensor }));
    if (!found) break;
    period = between(...found);
  }
  busy = { key, period };
  return period;
}

/**
 * A span such as "1h" counts back from the latest traffic, so it also fits a replay and an old store.
 * @param {URLSearchParams} params
 * @param {Status} status
 * @returns {Promise<Pick<ViewContext, 'period' | 'span'>>}
 */
export async function periodOf(params, status) {
  const [from, to, sensor, last] = ['from', 'to', 'sensor', 'last'].map((name) => params.get(name) ?? undefined);
  if (saved) return { span: 'all', period: {} };
  if (from || to) return { span: '', period: { from, to, sensor } };
  const span = last ?? (status.live ? '15min' : 'busy');
  const busiest = span === 'busy' && (await busyPeriod(status, sensor).catch(() => null));
  if (busiest) return { span, period: { from: busiest.from, to: busiest.to, sensor } };
  const end = status.stored ? Date.parse(status.stored.to) : Date.now();
  if (!Object.hasOwn(SPANS, span)) return { span: 'all', period: { sensor } };
  return { span, period: { from: between(Math.max(end - 1000 * SPANS[span], 0), end).from, sensor } };
}

/**
 * The period's ends in milliseconds, within what is stored if the two overlap. An open end is NaN.
 * @param {ViewContext} context
 */
function endsOf({ period, status: { stored } }) {
  const [from, to] = [period.from, period.to].map((time) => Date.parse(String(time)));
  const within = stored && [
    Math.max(from || 0, Date.parse(stored.from)),
    Math.min(to || Infinity, Date.parse(stored.to)),
  ];
  return within && within[0] < within[1] ? within : [from, to];
}

/**
 * @param {number} from
 * @param {number} to
 */
function timeFields(from, to) {
  const field = (/** @type {string} */ id, /** @type {number} */ time) =>
    h('input', { id, value: time ? moment(time) : '', placeholder: 'YYYY-MM-DD hh:mm', autocomplete: 'off' });
  const [first, last] = [field('from', from), field('to', to)];
  const complaint = h('span', { class: 'alarm', role: 'alert' });
  /** @param {Event} event */
  function apply(event) {
    event.preventDefault();
    // A field that was not edited keeps its time: when the clocks go back, its text stands for two.
    const start = first.value === first.defaultValue ? from : parseTime(first.value, to || Date.now());
    const end = last.value === last.defaultValue ? to : parseTime(last.value, start || to || Date.now());
    const unread = (first.value && !(start >= 0) && first) || (last.value && !(end >= 0) && last);
    if (unread) complaint.textContent = `“${unread.value}” is no time. Write 14:05, or 2026-03-01 14:05.`;
    else if (start >= end) complaint.textContent = 'The period must end after it begins.';
    else {
      const edges = between(start || 0, end || 0);
      location.hash = link({ ...edges, from: first.value && edges.from, to: last.value && edges.to });
    }
  }
  return h(
    'form',
    { class: 'row times', onsubmit: apply },
    h('label', {}, 'From ', first),
    h('label', {}, 'to ', last),
    h('button', {}, 'Show'),
    complaint,
  );
}

/**
 * @param {Sensor[]} sensors
 * @param {Query[string]} chosen
 */
const sensorChoice = (sensors, chosen) =>
  h(
    'select',
    { 'aria-label': 'Sensor', onchange: (event) => location.assign(link({ sensor: event.target.value })) },
    h('option', { value: '' }, 'All sensors'),
    sensors.map(({ name, state }) =>
      h(
        'option',
        { value: name, selected: name === chosen ? '' : undefined },
        state === 'current' ? name : `${name} (${state})`,
      ),
    ),
  );

/** @param {ViewContext} context */
export function periodBar(context) {
  const { status, span, period } = context;
  const [from, to] = endsOf(context);
  if (saved) return status.stored && h('span', { class: 'faint' }, stretch(from, to));
  const titles = {
    ...Object.fromEntries(Object.keys(SPANS).map((name) => [name, name.replace(/\d+/, '$& ')])),
    ...(busy?.period && { busy: 'Busy time' }),
    all: 'All',
  };
  const wider = !span && from < to && between(Math.max(2 * from - to, 0), 2 * to - from);
  return [
    h(
      'div',
      { class: 'row' },
      choices('last', titles, span, { from: undefined, to: undefined, at: undefined }),
      timeFields(from, to),
      wider && h('a', { class: 'button', href: link(wider) }, 'Zoom out'),
      status.sensors && sensorChoice(status.sensors, period.sensor),
    ),
    span === 'busy' &&
      status.stored &&
      h(
        'p',
        { class: 'faint' },
        `This time has nearly all the traffic. “All” is ${stretch(status.stored.from, status.stored.to)}.`,
      ),
  ];
}
