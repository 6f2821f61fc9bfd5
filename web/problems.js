// weir's own problems: what keeps it from seeing, storing or alerting.
import { h } from './dom.js';
import { link } from './links.js';
import { zonedMoment } from './time.js';

/**
 * @param {Status} status
 * @param {number} [most] The others are only counted.
 */
export function problemCards(status, most = Infinity) {
  const open = status.live ? status.problems : [];
  const href = link({}, 'health');
  /** @param {Problem} p */
  const problemCard = (p) =>
    h('a', { class: 'card alert', href }, h('b', {}, p.headline), `Since ${zonedMoment(p.start)}. ${p.detail}`);
  return (
    open.length > 0 &&
    h(
      'section',
      { class: 'alerts', 'aria-label': 'Problems' },
      open.slice(0, most).map(problemCard),
      open.length > most && h('a', { class: 'card alert', href }, h('b', {}, `${open.length - most} more problems`)),
    )
  );
}
