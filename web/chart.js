// Charts over time, drawn by dygraphs.
import { colour, h, whenSized } from './dom.js';
import { scaled } from './format.js';
import { moment, showsUtc } from './time.js';

/**
 * @typedef {object} Line
 * @property {string} name
 * @property {string} colour A colour variable of the style sheet.
 * @property {boolean} [dashed] For what the traffic is compared with. Such a line has no peak and no legend.
 */

/**
 * @typedef {object} Chart
 * @property {string} title
 * @property {[number, ...(number | null)[]][]} rows Milliseconds, then a value for each line; null is a gap.
 * @property {Line[]} [lines] If there are several. The first is filled.
 * @property {boolean} [stacked] The first line is the lowest layer.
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

/** @param {string} name A colour variable of the style sheet. */
export const swatch = (name) => h('i', { class: 'swatch', style: `background:var(--${name})` });

/** @param {(number | null)[]} values */
const sum = (values) => values.reduce((/** @type {number} */ all, value) => all + (value ?? 0), 0);

/**
 * The text above the chart: the peaks, or the values under the pointer.
 * @param {Chart} c
 * @param {Line[]} lines
 */
function readings({ rows, show, stacked }, lines) {
  const peak = (/** @type {(values: (number | null)[]) => number} */ of) =>
    show(Math.max(0, ...rows.map(([, ...values]) => of(values))));
  const solid = lines.filter((line) => !line.dashed);
  const named = (/** @type {Line} */ line, /** @type {string} */ figure) =>
    h('span', {}, lines.length > 1 && [!line.dashed && swatch(line.colour), `${line.name} `], figure);
  return {
    peaks: () =>
      stacked || solid.length === 1
        ? [`peak ${peak(stacked ? sum : (values) => values[0] ?? 0)}`]
        : solid.map((line, i) => named(line, `peak ${peak((values) => values[i] ?? 0)}`)),
    /** @param {number} row */
    at(row) {
      const [time, ...values] = rows[row];
      const shown = lines.map((line, i) => ({ line, value: values[i] ?? 0 }));
      const largest = stacked ? shown.sort((a, b) => b.value - a.value).slice(0, 1) : shown;
      if (values[0] === null) return [`${moment(time)}: no figures`];
      const whole = stacked ? ` all ${show(sum(values))}` : '';
      return [`${moment(time)}:${whole}`, ...largest.map(({ line, value }) => named(line, show(value)))];
    },
  };
}

/**
 * dygraphs' options for how the chart looks. It draws its last series first, so the lines are given in reverse.
 * @param {Chart} c
 * @param {Line[]} lines
 */
function look({ rows, stacked, marked = [] }, lines) {
  const highest = Math.max(
    0,
    ...rows.map(([, ...values]) => (stacked ? sum(values) : Math.max(...values.map(Number)))),
  );
  const style = (/** @type {Line} */ line, /** @type {number} */ i) => ({
    color: colour(line.colour),
    fillGraph: stacked || i === 0,
    strokePattern: line.dashed ? [5, 4] : null,
  });
  return {
    labels: ['time', ...lines.map((_, i) => `line ${i}`).reverse()],
    series: Object.fromEntries(lines.map((line, i) => [`line ${i}`, style(line, i)])),
    labelsUTC: showsUtc(),
    axisLabelFontSize: 11,
    valueRange: [0, highest * 1.15 || 1],
    stepPlot: true,
    ...(stacked
      ? { stackedGraph: true, stackedGraphNaNFill: 'none', fillAlpha: 0.9, strokeWidth: 0.01 }
      : { strokeWidth: 1.5 }),
    gridLineColor: colour('line'),
    axisLineColor: colour('line'),
    gridLineWidth: 0.6,
    rightGap: 14,
    axes: {
      x: { drawGrid: false, pixelsPerLabel: 80 },
      y: {
        axisLabelFormatter: (/** @type {number} */ n) => (n ? scaled(n) : ''),
        pixelsPerLabel: 24,
        axisLabelWidth: 44,
      },
    },
    underlayCallback: shade(marked),
  };
}

/** @param {Chart} c */
export function chart(c) {
  const { rows, lines = [{ name: c.title, colour: 'accent' }], onZoom } = c;
  const { peaks, at } = readings(c, lines);
  const readout = h('span', { class: 'faint readout' }, peaks());
  const area = h('div', {
    class: c.tall ? 'chart tall' : 'chart',
    role: 'img',
    'aria-label': `${c.title} over time; ${readout.textContent}`,
  });
  /** @type {Dygraph | undefined} */
  let graph;
  /**
   * Widens a drag to whole steps, as summaries have no finer ones. A drag up or down selects no time.
   * @param {number} from
   * @param {number} to
   */
  function zoomCallback(from, to) {
    const times = rows.map(([time]) => time);
    if (from <= times[0] && to >= times[times.length - 1]) return;
    onZoom?.(Math.max(times[0], ...times.filter((time) => time <= from)), times.find((time) => time >= to) ?? to);
  }
  const options = {
    ...look(c, lines),
    ...(onZoom ? { zoomCallback } : { interactionModel: {} }),
    /** @type {(event: Event, time: number, points: unknown, row: number) => void} */
    highlightCallback: (_event, _time, _points, row) => readout.replaceChildren(...at(row)),
    unhighlightCallback: () => readout.replaceChildren(...peaks()),
  };
  // dygraphs would keep a finger from scrolling the page.
  for (const touch of ['touchstart', 'touchmove', 'touchend'])
    area.addEventListener(touch, (event) => event.stopPropagation(), { capture: true, passive: true });
  whenSized(
    area,
    () => {
      if (graph) graph.resize();
      else if (rows.length)
        graph = new Dygraph(
          area,
          rows.map(([time, ...values]) => [new Date(time), ...values.reverse()]),
          options,
        );
    },
    () => graph?.destroy(),
  );
  return [h('div', { class: 'chart-head' }, h('b', {}, c.title), readout), area];
}
