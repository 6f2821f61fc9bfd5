// What an incident's filter takes of the attack and of ordinary traffic, and the filter in each syntax.
import { card, h, snippet } from './dom.js';
import { percent } from './format.js';

const ACTIONS = { discard: 'Discard', 'rate-limit': 'Rate limit', none: 'No filter' };

/**
 * The coverage and the collateral, as a list.
 * @param {Incident} i
 */
export function cost({ coverage, collateral: { packets, connections } }) {
  const share = (/** @type {number | null} */ part, /** @type {string} */ whole) =>
    h(
      'li',
      {},
      part === null ? [h('b', {}, 'an unknown share'), ` of ${whole}`] : [h('b', {}, percent(part)), ` of ${whole}`],
    );
  return [
    h('p', {}, 'Dropping all that the filter matches takes'),
    h(
      'ul',
      {},
      share(coverage, 'the attack'),
      share(packets, 'the ordinary packets'),
      share(connections, 'the ordinary new connections'),
    ),
    packets === null &&
      connections === null &&
      h('p', { class: 'alarm' }, 'Nothing is known of the ordinary traffic here, so the filter may take all of it.'),
  ];
}

/**
 * An incident of an earlier release has no advice.
 * @param {Incident} i
 */
export const advice = (i) => i.advice && h('p', {}, h('span', { class: 'tag' }, ACTIONS[i.action]), ' ', i.advice);

/** @param {Incident} i */
export function filters(i) {
  /** @type {[string, string[] | undefined][]} */
  const kinds = [
    ['tcpdump', [i.filter]],
    ['nftables', i.nftables],
    ['synproxy', i.synproxy],
    ['FlowSpec', i.flowspec],
  ];
  return card(
    { title: 'Filters', about: 'read one before you apply it: it also drops honest packets that look the same' },
    advice(i),
    i.advice && (i.kind === 'flood' || i.coverage !== null) && cost(i),
    kinds.map(([name, rules]) =>
      rules?.length
        ? [h('h3', {}, name === 'synproxy' ? 'nftables, with synproxy' : name), snippet(rules, `the ${name} filter`)]
        : null,
    ),
  );
}
