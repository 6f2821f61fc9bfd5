// The exporters on the health view: their figures, and what their records mean for detection.
import { card, h, note } from './dom.js';
import { count, percent } from './format.js';
import { host } from './links.js';
import { table } from './table.js';
import { moment, timeTitle } from './time.js';

const EXPLAINED = 3; // exporters that are unfolded at first

/** Whether the user has unfolded or folded an exporter, by its name, so that it stays so after an update. */
const unfolded = new Map();

/** @param {number} n */
export const loss = (n) => (n ? h('span', { class: 'alarm' }, count(n)) : '0');

/** @param {string | null} time */
export const lastHeard = (time) => (time ? moment(time) : h('span', { class: 'alarm' }, 'never'));

/**
 * What weir has made of an exporter's records, and what may make its figures wrong.
 * @param {Exporter} e
 */
function treatment(e) {
  const [notes, warnings] = [
    [
      e.translated && `Through its NAT: ${count(e.translated)}.`,
      e.metered_twice && `Left out, as metered on ingress too: ${count(e.metered_twice)}.`,
      e.reported_twice && `Left out, as its other events have the same traffic: ${count(e.reported_twice)}.`,
      e.outside_boundary && `Left out by --boundary: ${count(e.outside_boundary)}.`,
    ],
    [
      e.dropped_samples && `Samples that it dropped: ${count(e.dropped_samples)}. The others are scaled up.`,
      e.unknown_sampling && 'It has sampled at an unknown rate; see --sampling.',
      e.unscaled && `Unscaled, as they came before its sampling rate: ${count(e.unscaled)}.`,
      e.overlap && `${percent(e.overlap)} of its flows come from ${e.overlaps_with} too; see --boundary.`,
    ],
  ].map((lines) => lines.filter(Boolean).map(String));
  return [...notes.map((text) => h('div', {}, text)), ...warnings.map((text) => h('div', { class: 'alarm' }, text))];
}

/**
 * @param {Exporter} e
 * @param {number} rank
 */
function explanation(e, rank) {
  const name = `${e.address ?? 'A file'}, ${e.format}${e.domain ? `, domain ${e.domain}` : ''}`;
  const changes = e.profile.findings.filter((finding) => finding.advice).length;
  const details = h(
    'details',
    { class: 'findings' },
    h('summary', {}, h('b', {}, name), changes ? `: ${changes} to change` : ': nothing to change'),
    h(
      'ul',
      {},
      e.profile.findings.map((f) =>
        h(
          'li',
          {},
          [f.observed, f.effect].filter(Boolean).join(' '),
          f.advice && h('div', { class: 'alarm' }, `To change: ${f.advice}`),
        ),
      ),
    ),
  );
  details.toggleAttribute('open', unfolded.get(name) ?? rank < EXPLAINED);
  details.addEventListener('toggle', () => unfolded.set(name, details.hasAttribute('open')));
  return details;
}

/** @param {Status} s */
export function exporterCards(s) {
  if (s.exporters.length === 0)
    return (
      s.inputs.some((input) => input.method === 'UDP') &&
      card({ title: 'Exporters' }, note('None has been heard since the start.'))
    );
  return [
    table({ title: 'Exporters', about: 'since the start' }, s.exporters, [
      { title: 'Address', show: (e) => (e.address ? host(e.address) : 'a file') },
      { title: 'Format', show: (e) => e.format },
      { title: 'Domain', kind: 'figure minor', show: (e) => String(e.domain) },
      { title: timeTitle('Last heard'), kind: 'figure', show: (e) => e.last_heard && moment(e.last_heard) },
      { title: 'Records', kind: 'figure', show: (e) => count(e.records) },
      { title: 'Sampling', kind: 'figure', show: (e) => `1 in ${count(e.sampling_rate)}` },
      { title: 'Clock ahead', kind: 'figure minor', show: (e) => `${count(e.clock_offset)} s` },
      { title: 'Waiting for template', kind: 'figure', show: (e) => loss(e.waiting) },
      { title: 'Gaps', kind: 'figure', show: (e) => loss(e.sequence_gaps) },
      { title: 'Notes', show: treatment },
    ]),
    card(
      { title: 'What the exporters send', about: 'and what that means for detection' },
      s.exporters.map(explanation),
    ),
  ];
}
