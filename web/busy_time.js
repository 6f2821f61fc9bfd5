// Finds the time that has the traffic. A few long flows can stretch a file of five minutes over days.

const SHARE = 0.95; // of the bytes, that the busy time holds
const LONGEST = 0.25; // of the whole time; a busy time that is longer shows well enough without a closer look
const FEWEST_STEPS = 30; // below this, each step is wide enough to see
const MARGIN = 0.25; // of the busy time, added on each side

/**
 * The start and end in milliseconds, or null if the traffic is spread over the whole series.
 * @param {Answers['series']} series
 * @returns {[number, number] | null}
 */
export function busyTime({ points, step }) {
  const times = points.map((point) => Date.parse(point.time));
  const [first, last] = [times[0], times[times.length - 1] + 1000 * step];
  const wanted = SHARE * points.reduce((sum, point) => sum + point.bytes, 0);
  if (!wanted || last - first < FEWEST_STEPS * 1000 * step) return null;
  let [from, to, start, held] = [first, last, 0, 0];
  points.forEach((point, i) => {
    held += point.bytes;
    while (held - points[start].bytes >= wanted) held -= points[start++].bytes;
    const end = times[i] + 1000 * step;
    if (held >= wanted && end - times[start] < to - from) [from, to] = [times[start], end];
  });
  const margin = 1000 * step * Math.ceil((MARGIN * (to - from)) / (1000 * step));
  return to - from > LONGEST * (last - first) ? null : [Math.max(from - margin, first), Math.min(to + margin, last)];
}
