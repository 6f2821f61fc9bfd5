// AMON's graphs: degrees over time, and which bins share their peers.
import { chart, steps } from './chart.js';
import { BINS } from './databrick.js';
import { card, h, note } from './dom.js';
import { count } from './format.js';
import { legend, pixels } from './heat_colours.js';
import { stretch } from './time.js';

const SIDES = /** @type {const} */ ([
  ['dst', 'Destinations'],
  ['src', 'Sources'],
]);

/** @param {Answers['degrees']} degrees */
export function degreesOverTime({ points, step }) {
  const head = {
    title: 'Degrees over time',
    about: 'the peers of each bin; a flood or a scan is a streak',
    half: true,
  };
  if (points.length < 2) return card(head, note('This takes two windows or more.'));
  const most = Math.max(1, ...points.flatMap((p) => [...p.src.degrees, ...p.dst.degrees]));
  return card(
    head,
    h(
      'div',
      { class: 'pair' },
      SIDES.map(([side, title]) =>
        h(
          'div',
          {},
          h('h3', {}, title),
          pixels(points.length, BINS, (x, y) => points[x][side].degrees[y] / most || null, {
            class: 'pixels history',
            'aria-label': `Degrees of ${title.toLowerCase()} over time`,
          }),
        ),
      ),
    ),
    note(
      `Bins run down, and time across: ${stretch(points[0].time, Date.parse(points[points.length - 1].time) + 1000 * step)}.`,
    ),
    legend('1 peer', count(most)),
  );
}

/** @param {Graph} graph Drawn as its adjacency matrix, with the best connected bins first. */
function adjacency(graph) {
  const rows = (graph.edges ?? []).map((hex) =>
    [...BigInt(`0x${hex}`).toString(2).padStart(BINS, '0')].reverse().map(Number),
  );
  if (graph.clique < 2) return note('No two bins share more peers than chance explains.');
  const degree = rows.map((row) => row.reduce((a, b) => a + b));
  const order = [...degree.keys()].sort((a, b) => degree[b] - degree[a]);
  return pixels(BINS, BINS, (x, y) => (rows[order[y]][order[x]] ? 0.8 : null), {
    'aria-label': `A graph whose largest clique has ${graph.clique} bins`,
  });
}

/** @param {Matrix} matrix */
export function coConnectivity(matrix) {
  return card(
    { title: 'Co-connectivity', about: 'bins that share their peers; a block is a crowd that acts as one', half: true },
    h(
      'div',
      { class: 'pair' },
      SIDES.map(([side, title]) =>
        h(
          'div',
          {},
          h('h3', {}, matrix.graphs[side].clique < 2 ? title : `${title}: clique of ${matrix.graphs[side].clique}`),
          adjacency(matrix.graphs[side]),
        ),
      ),
    ),
  );
}

/** @param {Answers['degrees']} degrees */
export function cliques({ points, step }) {
  return (
    points.length > 1 &&
    card(
      { title: 'Largest clique', about: 'destinations solid, sources dashed' },
      chart({
        title: 'Bins',
        lines: [
          { name: 'destinations', colour: 'accent' },
          { name: 'sources', colour: 'faint', dashed: true },
        ],
        show: count,
        rows: steps(
          points.map((p) => [Date.parse(p.time), p.dst.clique, p.src.clique]),
          1000 * step,
        ),
      }),
    )
  );
}
