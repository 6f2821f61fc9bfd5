// The databrick as a heat map: destinations down, sources across, with row and column sums at the edges.
import { colour, h, whenSized } from './dom.js';
import { pixels } from './heat_colours.js';

export const BINS = 128;
const MARGIN = 14; // the width of the sums, in cells
const GAP = 3; // between the cells and the sums, where AMON's flags are drawn
const SIZE = BINS + GAP + MARGIN;

/** @typedef {{src?: number, dst?: number, side: Side}} Cursor A cell or a sum. A click zooms into its bin on `side`. */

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

/**
 * Returns the ends of the colour scale. It ignores the few largest cells, so that they do not hide a faint line.
 * @param {number[]} cells
 */
export function range(cells) {
  const used = cells.filter(Boolean).sort((a, b) => a - b);
  const most = used[used.length - 1 - Math.floor(used.length / 500)] ?? 0;
  return [Math.min(used[0] ?? 0, Math.ceil(most / 20)), most];
}

/**
 * @param {CanvasRenderingContext2D} ctx
 * @param {Matrix} matrix
 * @param {Record<Side, number[]>} totals
 */
function drawMargins(ctx, matrix, totals) {
  for (const side of /** @type {const} */ (['src', 'dst'])) {
    const most = Math.max(...totals[side]) || 1;
    const flagged = new Set(matrix.amon[side].flags.map((flag) => flag.bin));
    const [plain, alarm] = [colour('accent'), colour('alarm')];
    ctx.save();
    if (side === 'src') ctx.transform(0, 1, 1, 0, 0, 0);
    totals[side].forEach((sum, bin) => {
      ctx.fillStyle = flagged.has(bin) ? alarm : plain;
      ctx.fillRect(BINS + GAP, bin + 0.1, MARGIN * Math.sqrt(sum / most), 0.8);
      if (flagged.has(bin)) ctx.fill(new Path2D(`M${BINS + 0.4} ${bin + 0.5}l2.2 -1.3v2.6z`));
    });
    ctx.restore();
  }
}

/**
 * @param {Matrix} matrix
 * @param {Unit} unit
 * @param {{onMove: (cursor: Cursor) => void, choose: (side: Side, bin: number) => void}} actions
 */
export function brick(matrix, unit, { onMove, choose }) {
  const cells = matrix[unit];
  const [least, most] = range(cells);
  const totals = sums(cells);
  const image = pixels(BINS, BINS, (x, y) =>
    cells[y * BINS + x] ? (most > least ? Math.log(cells[y * BINS + x] / least) / Math.log(most / least) : 1) : null,
  );
  /** @type {Cursor | undefined} */
  let cursor;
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
    const ctx = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    canvas.width = canvas.height = Math.round(canvas.clientWidth * devicePixelRatio);
    ctx.scale(canvas.width / SIZE, canvas.width / SIZE);
    ctx.imageSmoothingEnabled = false;
    ctx.drawImage(image, 0, 0);
    ctx.lineWidth = 0.2;
    ctx.strokeStyle = colour('line');
    ctx.strokeRect(0.1, 0.1, BINS, BINS);
    drawMargins(ctx, matrix, totals);
    ctx.strokeStyle = colour('ink');
    if (cursor?.dst !== undefined)
      ctx.strokeRect(cursor.side === 'dst' ? 0 : (cursor.src ?? 0), cursor.dst, cursor.side === 'dst' ? SIZE : 1, 1);
    if (cursor?.src !== undefined)
      ctx.strokeRect(cursor.src, cursor.side === 'src' ? 0 : (cursor.dst ?? 0), 1, cursor.side === 'src' ? SIZE : 1);
  }

  /**
   * Moves the cursor to a cell, and highlights its row or its column, whichever has more traffic.
   * @param {number} x
   * @param {number} y
   */
  function move(x, y) {
    const [src, dst] = [x, y].map((bin) => (bin < BINS ? Math.max(bin, 0) : undefined));
    if (src === undefined && dst === undefined) return;
    cursor = {
      src,
      dst,
      side: src === undefined || (dst !== undefined && totals.dst[dst] >= totals.src[src]) ? 'dst' : 'src',
    };
    onMove(cursor);
    draw();
  }

  /** @param {MouseEvent} event */
  function point(event) {
    move(
      Math.floor((event.offsetX * SIZE) / canvas.clientWidth),
      Math.floor((event.offsetY * SIZE) / canvas.clientWidth),
    );
  }

  /** @param {PointerEvent} event A finger is too wide for one bin, so a touch selects and does not zoom. */
  function click(event) {
    if (cursor && event.pointerType !== 'touch') choose(cursor.side, cursor[cursor.side] ?? 0);
  }

  /** @param {KeyboardEvent} event */
  function key(event) {
    const [dx, dy] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    const side = /** @type {Record<string, Side | undefined>} */ ({ r: 'dst', c: 'src', enter: cursor?.side })[
      event.key.toLowerCase()
    ];
    const step = (/** @type {number | undefined} */ bin, /** @type {number} */ by) =>
      Math.min((bin ?? 0) + by * (event.shiftKey ? 8 : 1), BINS - 1);
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (dx !== undefined && dy !== undefined) {
      event.preventDefault();
      move(step(cursor?.src, dx), step(cursor?.dst, dy));
    } else if (side && cursor?.[side] !== undefined) {
      choose(side, cursor[side]);
    }
  }

  whenSized(canvas, draw);
  return canvas;
}
