// What grew in a selected time, against the time before it.
import { cached, saved } from './api.js';
import { card, h, note } from './dom.js';
import { rate } from './estimate.js';
import { bitRate, duration } from './format.js';
import { host, link } from './links.js';
import { table } from './table.js';

/**
 * Such as "UDP from port 123 to 192.0.2.1".
 * @param {Cluster} c
 * @returns {Child}
 */
function inWords(c) {
  /** @type {(word: string, prefix: string | null, port: number | null, name?: string) => Child} */
  const end = (word, prefix, port, name) => {
    const place =
      prefix && !prefix.endsWith('/0') && host(prefix.replace(prefix.includes(':') ? /\/128$/ : /\/32$/, ''), { name });
    return (place || port !== null) && [` ${word} `, port !== null && `port ${port}${place ? ' of ' : ''}`, place];
  };
  const ends = [end('from', c.src, c.src_port, c.src_name), end('to', c.dst, c.dst_port, c.dst_name)];
  const family = c.src?.endsWith('/0') && c.dst?.endsWith('/0') && (c.src.includes(':') ? ' over IPv6' : ' over IPv4');
  const protocol = String(c.protocol ?? '')
    .toUpperCase()
    .replace(/^\d/, 'Protocol $&');
  return [ends.some(Boolean) ? protocol || 'Traffic' : `All ${protocol || 'traffic'}`, ends, family];
}

/** @param {Answers['growth']} growth */
function comparison({ period, before }) {
  if (!before?.seconds) return 'Nothing is stored of the time before, so there is nothing to compare with.';
  const [now, then] = [period, before].map((part) => (8 * part.bytes) / (part.seconds || 1));
  const verb =
    bitRate(now) === bitRate(then) ? 'stayed at' : `${now > then ? 'rose' : 'fell'} from ${bitRate(then)} to`;
  return `Against the ${duration(before.seconds)} before, all traffic ${verb} ${bitRate(now)}.`;
}

/**
 * Shows only if the user has selected a time, on a chart or in the fields.
 * @param {ViewContext} context
 * @returns {Promise<Child>}
 */
export async function growthCard(context) {
  if (saved || !context.params.has('from') || !context.params.has('to')) return null;
  const title = 'What grew';
  const growth = await cached('growth', context).catch((/** @type {Error} */ error) => error);
  if (growth instanceof Error) return card({ title }, h('p', { class: 'alarm' }, growth.message));
  if (!growth.period.seconds) return null;
  const lead = h('p', {}, comparison(growth));
  if (!growth.before?.seconds) return card({ title }, lead, note('Select a time that begins later.'));
  const bits = (/** @type {Estimate} */ e) => rate(e, 'bytes', growth.period.seconds);
  const by = (/** @type {Cluster} */ c) => (/\/(32|128)$/.test(c.src ?? '') ? 'dst' : 'src');
  return table(
    {
      title,
      about: 'in all traffic; one row may be a part of another',
      lead,
      shown: 5,
      empty: 'No heavy part of the traffic grew.',
    },
    growth.clusters.map((c) => ({
      ...c,
      bytes_now: c.bytes.value,
      bytes_before: c.before.value,
      bytes_more: c.growth.value,
    })),
    [
      { title: 'Traffic', show: inWords },
      { title: 'Grew by', kind: 'figure', show: (c) => h('b', {}, bits(c.growth)) },
      { title: 'Before', kind: 'figure minor', show: (c) => bits(c.before) },
      { title: 'Selected', kind: 'figure minor', show: (c) => bits(c.bytes) },
      {
        title: '',
        kind: 'figure',
        show: (c) => h('a', { href: link({ filter: c.filter, by: by(c) }, 'explore') }, 'Explore'),
      },
    ],
  );
}
