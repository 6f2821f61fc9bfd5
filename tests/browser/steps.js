// The steps that the journeys are made of.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { settled } from './browser.js';

const TABS = [
  'Overview',
  'Incidents',
  'Networks',
  'Explore',
  'Top lists',
  'Prefixes',
  'Services',
  'Spreaders',
  'Matrix',
  'Health',
];

export const region = (page, name) => page.getByRole('region', { name, exact: true });

export async function follow(page, name, within = page) {
  await within.getByRole('link', { name }).first().click();
  await settled(page);
}

/** Types into a field, and presses Enter. */
export async function enter(page, label, text) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press('Enter');
  await settled(page);
}

/** Presses a button that saves a file, and returns the file. */
export async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent('download'), button.click()]);
  return readFile(await download.path());
}

/** Drags over the first chart, between two shares of its time. */
export async function drag(page, from, to) {
  const [axis, rightGap] = [54, 14]; // the pixels beside the plot
  const chart = page.locator('.chart').first();
  await chart.scrollIntoViewIfNeeded();
  const box = await chart.boundingBox();
  const x = (share) => box.x + axis + share * (box.width - axis - rightGap);
  await page.mouse.move(x(from), box.y + 40);
  await page.mouse.down();
  await page.mouse.move(x(to), box.y + 40, { steps: 4 });
  await page.mouse.up();
  await page.waitForURL(/from=.*to=/);
  await settled(page);
}

const plain = (text) => text.replaceAll('\u00a0', ' ').replace(' ↗', '');

export const textOf = async (locator) => plain(await locator.textContent());

/** The rows of a card's table, each as the text of the cells under these titles. */
export async function rowsOf(page, name, ...titles) {
  const [head, ...rows] = await region(page, name)
    .locator('tr')
    .evaluateAll((all) => all.map((row) => [...row.children].map((cell) => cell.textContent)));
  return rows.map((cells) => titles.map((title) => plain(cells[head.indexOf(title)])));
}

export const tile = (page, name) =>
  textOf(page.locator('.tiles .card', { has: page.getByText(name, { exact: true }) }).locator('b'));

export async function isSound(page) {
  const text = await page.locator('main').textContent();
  assert.doesNotMatch(text, /could not be loaded|failed|NaN|undefined|Infinity|\[object/, page.url());
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${page.url()} is too wide`);
  assert.equal(await page.locator('img').count(), 0);
}

/** Ends on the overview. */
export async function everyTab(page) {
  assert.deepEqual(await page.locator('nav a').allTextContents(), TABS);
  for (const tab of TABS.toReversed()) {
    await follow(page, tab, page.locator('nav'));
    await isSound(page);
  }
}
