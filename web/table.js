// Tables, each of which can be saved as CSV.
import { card, h, meter, nodes, note } from './dom.js';
import { distinct, estimate } from './estimate.js';
import { label, percent } from './format.js';
import { keyOf } from './links.js';

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: T) => Child} show
 * @property {string} [kind] Classes: figure, picture, minor.
 */

/** A press of the button under a table shows this many more rows. */
const MORE_ROWS = 500;

/** @type {Map<string, number>} The rows shown of each table that the user has expanded, so that an update keeps them. */
const unfolded = new Map();

/** @param {unknown} value Text that a spreadsheet would run as a formula gets a quote in front. */
function csvCell(value) {
  if (typeof value !== 'string') return String(value ?? '');
  return `"${value.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
}

/**
 * Saves a CSV file with every plain field of the rows, named as the API names them.
 * @param {string} title
 * @param {object[]} rows
 */
function download(title, rows) {
  const records = rows.map(
    (row) => new Map(Object.entries(row).filter(([, value]) => value === null || typeof value !== 'object')),
  );
  const fields = [...new Set(records.flatMap((record) => [...record.keys()]))];
  const lines = [fields, ...records.map((record) => fields.map((field) => csvCell(record.get(field))))];
  const href = URL.createObjectURL(
    new Blob([lines.map((line) => `${line.join(',')}\n`).join('')], { type: 'text/csv' }),
  );
  h('a', { href, download: `weir-${title.toLowerCase().replace(/\W+/g, '-')}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

/**
 * @template {object} T
 * @param {{title: string, about?: string, half?: boolean, empty?: string, shown?: number, lead?: Child,
 *   after?: Child}} head
 * @param {T[]} rows
 * @param {Column<T>[]} columns
 */
export function table(head, rows, columns) {
  if (!rows.length)
    return card(head, head.lead, head.empty !== '' && note(head.empty ?? 'None in this period.'), head.after);
  const lines = (/** @type {T[]} */ some) =>
    some.map((row) =>
      h(
        'tr',
        {},
        columns.map((c) => h('td', { class: c.kind }, c.show(row))),
      ),
    );
  let shown = Math.max(unfolded.get(head.title) ?? 0, head.shown ?? 15);
  const body = h('tbody', {}, lines(rows.slice(0, shown)));
  const offer = () => (rows.length > shown + MORE_ROWS ? `Show ${MORE_ROWS} more` : `Show all ${rows.length}`);
  const more = h('button', { class: 'small', onclick: unfold }, offer());
  function unfold() {
    body.append(...nodes(lines(rows.slice(shown, shown + MORE_ROWS))));
    shown += MORE_ROWS;
    unfolded.set(head.title, shown);
    more.textContent = offer();
    if (shown >= rows.length) more.remove();
  }
  const tool = h(
    'button',
    { class: 'small', 'aria-label': `${head.title} as CSV`, onclick: () => download(head.title, rows) },
    'CSV',
  );
  return card(
    { ...head, tool },
    head.lead,
    h(
      'div',
      { class: 'scroll' },
      h(
        'table',
        {},
        h(
          'thead',
          {},
          h(
            'tr',
            {},
            columns.map((c) => h('th', { class: c.kind, scope: 'col' }, c.title)),
          ),
        ),
        body,
      ),
    ),
    rows.length > shown && more,
    head.after,
  );
}

/**
 * A ranked list. With a `total`, it also shows each row's share of the total. With `lowerBounds`, the rows are
 * distinct counts among samples.
 * @param {Parameters<typeof table>[0] & {keys: string, unit: string, show: (n: number) => string, total?: number,
 *   lowerBounds?: boolean}} head
 * @param {Row[]} rows
 */
export function ranking(head, rows) {
  const { total, show } = head;
  const scale = Math.max(...rows.map((row) => row.value)) || 1;
  /** @type {(Column<Row> | false)[]} */
  const columns = [
    { title: head.keys, show: keyOf },
    { title: head.unit, kind: 'figure', show: (row) => (head.lowerBounds ? distinct(row, true) : estimate(row, show)) },
    total !== undefined && { title: 'Share', kind: 'figure', show: (row) => percent(row.value / total) },
    rows[0]?.own !== undefined && {
      title: 'Own',
      kind: 'figure minor',
      show: (row) => percent((row.own ?? 0) / (total ?? 1)),
    },
    { title: '', kind: 'picture minor', show: (row) => meter(row.low / scale, row.high / scale) },
  ];
  return table(
    head,
    rows.map((row) => ({ ...row, name: label(row) || undefined })),
    columns.filter((column) => column !== false),
  );
}
