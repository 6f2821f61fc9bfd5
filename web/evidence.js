// Why weir takes traffic for an incident, in plain words first.
import { card, h } from './dom.js';

/** @type {Record<string, string>} What a flag of each of AMON's detectors means. */
export const FLAG_MEANINGS = {
  frechet: 'far more traffic than the other addresses',
  relative_volume: 'an unusually large share of all traffic',
  connectivity: 'far more peers than the other addresses',
};

/** @param {Incident} i */
export function evidenceCard(i) {
  const item = (/** @type {Incident['evidence'][0]} */ { test, text }) =>
    Object.hasOwn(FLAG_MEANINGS, test)
      ? h('li', {}, `It had ${FLAG_MEANINGS[test]}. `, h('span', { class: 'faint' }, text))
      : h('li', {}, text);
  return card({ title: 'Evidence', half: i.kind === 'flood' }, h('ul', {}, i.evidence.map(item)));
}
