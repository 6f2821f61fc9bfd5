// Prints the text of some views as JSON, for a test to judge: node read_views.js URL VIEW...
import assert from 'node:assert/strict';
import { launch, open, settled } from './browser.js';

/** Runs in the page. A table is a list of rows, each of which maps a column's title to its cell's text. */
function read() {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const text = (element) => element.textContent.replaceAll('\u00a0', ' ');
  const rows = (card, titles = all('th', card).map(text)) =>
    all('tbody tr', card).map((row) => Object.fromEntries(all('td', row).map((cell, i) => [titles[i], text(cell)])));
  all('main button')
    .filter((button) => button.textContent.startsWith('Show all'))
    .forEach((button) => button.click());
  return {
    text: text(document.querySelector('main')),
    tiles: Object.fromEntries(all('.tiles .card').map((tile) => [...tile.children].map(text))),
    cards: Object.fromEntries(
      all('main section').map((card) => [card.ariaLabel, { text: text(card), rows: rows(card) }]),
    ),
  };
}

const [url, ...views] = process.argv.slice(2);
const browser = await launch();
try {
  const page = await open(browser, url);
  const found = {};
  for (const view of views) {
    await page.goto(`${url}#/${view}`);
    await settled(page);
    found[view] = await page.evaluate(read);
  }
  assert.deepEqual(page.errors, []);
  console.log(JSON.stringify(found));
} finally {
  await browser.close();
}
