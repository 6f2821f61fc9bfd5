// The Incidents view: what is open, what has been done about it, and all incidents of the period.
import { incidents, saved } from './api.js';
import { card, h, note } from './dom.js';
import { incidentTable, isAlarming, marks, summaryLine } from './incident.js';
import { link } from './links.js';
import { routeTable, silenceTable } from './response.js';

const CARDS = 6;

/**
 * Cards for the worst of the incidents that are open.
 * @param {Status} status
 * @param {Incident[]} all Those of the period.
 */
export function openIncidentCards(status, all) {
  const open = (status.live ? status.incidents : all)
    .filter(isAlarming)
    .sort((a, b) => Number(b.kind === 'flood') - Number(a.kind === 'flood') || b.peak_pps - a.peak_pps);
  const alert = (/** @type {Incident} */ i) =>
    h(
      'a',
      { class: 'card alert', href: link({ id: i.id }, 'incident') },
      h('b', {}, i.headline),
      i.name && `${i.name}. `,
      summaryLine(i),
      marks(i),
    );
  return (
    open.length > 0 && [
      h('div', { class: 'alerts' }, open.slice(0, CARDS).map(alert)),
      open.length > CARDS && note(`${open.length - CARDS} more are open; the table below has them all.`),
    ]
  );
}

/** @param {ViewContext} context */
export async function incidentList(context) {
  const all = await incidents(context);
  const isWhole = saved || ['all', 'busy'].includes(context.span);
  const everything = h(
    'a',
    { href: link({ last: 'all', from: undefined, to: undefined }) },
    'Show all that are stored',
  );
  return [
    openIncidentCards(context.status, all),
    all.length ? incidentTable(all, 50) : card({ title: 'Incidents' }, note('None in this period.')),
    !isWhole && h('p', {}, everything),
    routeTable(context.status),
    silenceTable(context.status),
  ];
}
