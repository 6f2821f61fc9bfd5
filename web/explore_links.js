// The ways into Explore from the page of a host, a network, an interface or an AS.
import { saved } from './api.js';
import { h } from './dom.js';
import { grouping, keyTitle } from './explore_keys.js';
import { link } from './links.js';

const GROUPED_BY = ['dport', 'sport', 'src', 'dst', 'src_as', 'dst_as'];

/** @param {Record<string, string>} filters By the words for their traffic, such as "to it". */
export function exploreLinks(filters) {
  const line = (/** @type {[string, string]} */ [what, filter]) =>
    h(
      'div',
      { class: 'row', role: 'group', 'aria-label': `Traffic ${what}` },
      h('span', { class: 'lead' }, `Explore traffic ${what} by`),
      GROUPED_BY.map((key) =>
        h('a', { class: 'button small', href: link({ filter, by: grouping(key) }, 'explore') }, keyTitle(key)),
      ),
    );
  return !saved && h('section', { class: 'card lines', 'aria-label': 'Explore' }, Object.entries(filters).map(line));
}
