// The colours of heat maps. Lightness alone carries the value, so they read the same with any colour vision.
import { colour, h, isDark } from './dom.js';

const STOPS = {
  light: [
    [232, 240, 247],
    [158, 202, 225],
    [66, 146, 198],
    [33, 71, 150],
    [40, 10, 70],
  ],
  dark: [
    [32, 44, 70],
    [44, 84, 132],
    [40, 140, 150],
    [130, 200, 110],
    [253, 235, 80],
  ],
};

/** @param {number} level From 0 to 1. */
export function heat(level) {
  const stops = STOPS[isDark() ? 'dark' : 'light'];
  const at = Math.min(Math.max(level || 0, 0), 0.9999) * (stops.length - 1);
  const [below, above] = [stops[Math.floor(at)], stops[Math.floor(at) + 1]];
  return `rgb(${below.map((part, i) => Math.round(part + (above[i] - part) * (at % 1)))})`;
}

/**
 * A picture with one pixel for each value. Where the level is null, the background shows.
 * @param {number} width
 * @param {number} height
 * @param {(x: number, y: number) => number | null} level
 * @param {Record<string, string>} [attributes]
 */
export function pixels(width, height, level, attributes = {}) {
  const canvas = h('canvas', { width, height, class: 'pixels', role: 'img', ...attributes });
  const ctx = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  const [background, shades] = [colour('card'), Array.from({ length: 101 }, (_, i) => heat(i / 100))];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = level(x, y);
      ctx.fillStyle = value === null ? background : shades[Math.round(100 * Math.min(Math.max(value || 0, 0), 1))];
      ctx.fillRect(x, y, 1, 1);
    }
  }
  return canvas;
}

/**
 * @param {string} least
 * @param {string} most
 */
export const legend = (least, most) =>
  h(
    'div',
    { class: 'row faint' },
    least,
    pixels(64, 1, (x) => x / 63, { class: 'ramp', 'aria-label': 'Scale' }),
    most,
  );
