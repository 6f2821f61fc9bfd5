// The databrick as a heat map: destinations down, sources across, with the sums of each beside it.
import { colour, h, whenSized } from './dom.js';
import { pixels } from './ramp.js';

export const BINS = 128;
const MARGIN = 14; // the width of the sums, in cells
const GAP = 3; // before them, where flags stand
const SIZE = BINS + GAP + MARGIN;

/** @typedef {{src?: number, dst?: number, side: Side}} Spot A cell, or one sum. `side` is the bin that a click takes. */

/** @param {number[]} cells */
export function sums(cells) {
  /** @type {Record<Side, number[]>} */
  const all = { src: Array(BINS).fill(0), dst: Array(BINS).fill(0) };
  cells.forEach((value, i) => {
    all.src[i % BINS] += value;
    all.dst[Math.floor(i / BINS)] += value;
  });
  return all;
}

/** @param {number[]} cells The ends of their scale. A few huge cells must not make a faint line vanish. */
export function range(cells) {
  const used = cells.filter(Boolean).sort((a, b) => a - b);
  const most = used[used.length - 1 - Math.floor(used.length / 500)] ?? 0;
  return [Math.min(used[0] ?? 0, Math.ceil(most / 20)), most];
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Matrix} matrix
 * @param {Record<Side, number[]>} totals
 */
function drawMargins(pen, matrix, totals) {
  for (const side of /** @type {const} */ (['src', 'dst'])) {
    const most = Math.max(...totals[side]) || 1;
    const flagged = new Set(matrix.amon[side].flags.map((flag) => flag.bin));
    const [plain, alarm] = [colour('accent'), colour('alarm')];
    pen.save();
    if (side === 'src') pen.transform(0, 1, 1, 0, 0, 0);
    totals[side].forEach((sum, bin) => {
      pen.fillStyle = flagged.has(bin) ? alarm : plain;
      pen.fillRect(BINS + GAP, bin + 0.1, MARGIN * Math.sqrt(sum / most), 0.8);
      if (flagged.has(bin)) pen.fill(new Path2D(`M${BINS + 0.4} ${bin + 0.5}l2.2 -1.3v2.6z`));
    });
    pen.restore();
  }
}

/**
 * @param {Matrix} matrix
 * @param {Unit} unit
 * @param {{look: (spot: Spot) => void, choose: (side: Side, bin: number) => void}} actions
 */
export function brick(matrix, unit, { look, choose }) {
  const cells = matrix[unit];
  const [least, most] = range(cells);
  const totals = sums(cells);
  const image = pixels(BINS, BINS, (x, y) =>
    cells[y * BINS + x] ? (most > least ? Math.log(cells[y * BINS + x] / least) / Math.log(most / least) : 1) : null,
  );
  /** @type {Spot | undefined} */
  let spot;
  const canvas = h('canvas', {
    class: 'map',
    tabindex: 0,
    id: 'brick',
    role: 'application',
    onpointermove: point,
    onpointerdown: point,
    onclick: click,
    onkeydown: key,
    'aria-label':
      'Traffic by source and destination bin. Arrow keys move, R zooms into the row, and C into the column.',
  });

  function draw() {
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio);
    pen.scale(canvas.width / SIZE, canvas.width / SIZE);
    pen.imageSmoothingEnabled = false;
    pen.drawImage(image, 0, 0);
    pen.lineWidth = 0.2;
    pen.strokeStyle = colour('line');
    pen.strokeRect(0.1, 0.1, BINS, BINS);
    drawMargins(pen, matrix, totals);
    pen.strokeStyle = colour('ink');
    if (spot?.dst !== undefined)
      pen.strokeRect(spot.side === 'dst' ? 0 : (spot.src ?? 0), spot.dst, spot.side === 'dst' ? SIZE : 1, 1);
    if (spot?.src !== undefined)
      pen.strokeRect(spot.src, spot.side === 'src' ? 0 : (spot.dst ?? 0), 1, spot.side === 'src' ? SIZE : 1);
  }

  /**
   * Of a cell's row and column, the fuller is the one that the eye follows.
   * @param {number} x
   * @param {number} y
   */
  function move(x, y) {
    const [src, dst] = [x, y].map((bin) => (bin < BINS ? Math.max(bin, 0) : undefined));
    if (src === undefined && dst === undefined) return;
    spot = {
      src,
      dst,
      side: src === undefined || (dst !== undefined && totals.dst[dst] >= totals.src[src]) ? 'dst' : 'src',
    };
    look(spot);
    draw();
  }

  /** @param {MouseEvent} event */
  function point(event) {
    move(
      Math.floor((event.offsetX * SIZE) / canvas.clientWidth),
      Math.floor((event.offsetY * SIZE) / canvas.clientWidth),
    );
  }

  /** @param {PointerEvent} event A finger is too wide for one bin, so it only looks. */
  function click(event) {
    if (spot && event.pointerType !== 'touch') choose(spot.side, spot[spot.side] ?? 0);
  }

  /** @param {KeyboardEvent} event */
  function key(event) {
    const [dx, dy] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    const side = /** @type {Record<string, Side | undefined>} */ ({ r: 'dst', c: 'src', enter: spot?.side })[
      event.key.toLowerCase()
    ];
    const step = (/** @type {number | undefined} */ bin, /** @type {number} */ by) =>
      Math.min((bin ?? 0) + by * (event.shiftKey ? 8 : 1), BINS - 1);
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (dx !== undefined && dy !== undefined) {
      event.preventDefault();
      move(step(spot?.src, dx), step(spot?.dst, dy));
    } else if (side && spot?.[side] !== undefined) {
      choose(side, spot[side]);
    }
  }

  whenSized(canvas, draw);
  return canvas;
}
