// The page of an AS: its figures from the top lists, and the ways into Explore.
import { report } from './api.js';
import { h, note, tiles } from './dom.js';
import { estimate, rate, upperBound } from './estimate.js';
import { exploreLinks } from './explore_links.js';
import { bytes } from './format.js';
import { AS_NOT_KNOWN, asGapNote } from './top.js';

/** @param {ViewContext} context */
export async function autonomousSystem(context) {
  const number = context.params.get('n') ?? '';
  if (!/^\d+$/.test(number)) return note(`“${number}” is no AS number.`);
  const r = await report(context);
  const lists = /** @type {const} */ (['src_as', 'dst_as']);
  const rows = lists.map((list) => r.top[list]?.bytes.find((row) => row.key === number));
  const [sent, received] = lists.map((list, i) => {
    const [row, most] = [rows[i], r.accuracy.unlisted[`top.${list}.bytes`]];
    if (row) return [estimate(row, bytes), ' ', h('small', {}, rate(row, 'bytes', r.seconds))];
    if (!r.top[list]?.bytes.length) return 'not known';
    return most ? `at most ${upperBound(most, bytes)}` : 'nothing';
  });
  return [
    h('div', { class: 'row' }, h('h1', {}, `AS${number}`), h('span', { class: 'faint' }, rows.find(Boolean)?.as_name)),
    asGapNote(r) || (sent === 'not known' && note(AS_NOT_KNOWN)),
    tiles([
      ['From it', sent],
      ['To it', received],
    ]),
    exploreLinks({ 'from it': `src as ${number}`, 'to it': `dst as ${number}` }),
  ];
}
