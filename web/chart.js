// Charts over time, drawn by dygraphs.
import { colour, h, whenSized } from './dom.js';
import { moment, scaled } from './format.js';

/**
 * @typedef {object} Chart
 * @property {string} title
 * @property {[number, ...(number | null)[]][]} rows Milliseconds, then a value for each series; null is a gap.
 * @property {string[]} [series] Names; any after the first are dashed.
 * @property {(n: number) => string} show
 * @property {[number, number][]} [marked] Time ranges to shade.
 * @property {(from: number, to: number) => void} [onZoom]
 * @property {boolean} [tall]
 */

/**
 * Turns rows into a step line: each value lasts for one step, and the line breaks where a row is missing.
 * @param {[number, ...number[]][]} rows
 * @param {number} step In milliseconds.
 * @returns {Chart['rows']}
 */
export function steps(rows, step) {
  return rows.flatMap(([time, ...values], i) => {
    /** @type {Chart['rows']} */
    const own = [[time, ...values]];
    return rows[i + 1]?.[0] === time + step
      ? own
      : [...own, [time + step - 1, ...values], [time + step, ...values.map(() => null)]];
  });
}

/**
 * @param {[number, number][]} marked
 * @returns {(ctx: CanvasRenderingContext2D, area: {y: number, h: number}, graph: Dygraph) => void}
 */
const shade = (marked) => (ctx, area, graph) => {
  const boxes = marked.map(([from, to]) => [
    graph.toDomXCoord(from),
    Math.max(graph.toDomXCoord(to) - graph.toDomXCoord(from), 3),
  ]);
  ctx.fillStyle = colour('alarm-wash');
  boxes.forEach(([x, width]) => ctx.fillRect(x, area.y, width, area.h));
  ctx.fillStyle = colour('alarm');
  boxes.forEach(([x, width]) => {
    ctx.fillRect(x, area.y, width, 3);
    ctx.fillRect(x, area.y, 1, 10);
  });
};

// dygraphs' legend writes inline styles, which the security policy forbids.
Object.assign(Dygraph, { PLUGINS: Dygraph.PLUGINS.filter((plugin) => plugin !== Dygraph.Plugins.Legend) });

/** @param {Chart} c */
export function chart(c) {
  const { rows, series = [c.title], show } = c;
  const peak = Math.max(0, ...rows.map((row) => row[1] ?? 0));
  const resting = `peak ${show(peak)}`;
  const readout = h('span', { class: 'faint' }, resting);
  const area = h('div', {
    class: c.tall ? 'chart tall' : 'chart',
    role: 'img',
    'aria-label': `${c.title} over time; ${resting}`,
  });
  const top = Math.max(peak, ...rows.map((row) => row[2] ?? 0)) * 1.15 || 1;
  /** @type {Dygraph | undefined} */
  let graph;
  const options = {
    labels: ['time', ...series],
    labelsUTC: true,
    axisLabelFontSize: 11,
    valueRange: [0, top],
    stepPlot: true,
    strokeWidth: 1.5,
    colors: [colour('accent'), colour('faint')],
    gridLineColor: colour('line'),
    axisLineColor: colour('line'),
    gridLineWidth: 0.6,
    rightGap: 14,
    series: Object.fromEntries(series.map((name, i) => [name, i ? { strokePattern: [5, 4] } : { fillGraph: true }])),
    axes: {
      x: { drawGrid: false, pixelsPerLabel: 80 },
      y: {
        axisLabelFormatter: (/** @type {number} */ n) => (n ? scaled(n) : ''),
        pixelsPerLabel: 24,
        axisLabelWidth: 44,
      },
    },
    underlayCallback: shade(c.marked ?? []),
    ...(c.onZoom ? { zoomCallback: c.onZoom } : { interactionModel: {} }),
    highlightCallback(
      /** @type {Event} */ _,
      /** @type {number} */ time,
      /** @type {{name: string, yval: number | null}[]} */ points,
    ) {
      const figures = points
        .filter((p) => p.yval !== null)
        .map((p) => `${series.length > 1 ? `${p.name} ` : ''}${show(p.yval ?? 0)}`);
      readout.textContent = `${moment(time)}: ${figures.join(', ') || 'no data'}`;
    },
    unhighlightCallback() {
      readout.textContent = resting;
    },
  };
  // dygraphs would keep a finger from scrolling the page.
  for (const touch of ['touchstart', 'touchmove', 'touchend'])
    area.addEventListener(touch, (event) => event.stopPropagation(), { capture: true, passive: true });
  whenSized(
    area,
    () => {
      if (graph) graph.resize();
      else
        graph = new Dygraph(
          area,
          rows.map(([time, ...values]) => [new Date(time), ...values]),
          options,
        );
    },
    () => graph?.destroy(),
  );
  return [h('div', { class: 'chart-head' }, h('b', {}, c.title), readout), area];
}
