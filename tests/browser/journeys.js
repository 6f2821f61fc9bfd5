// What a user does with the dashboard: node journeys.js NAME URL. tests/e2e/test_dashboard.py sets the scene.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { open, runJourney, settled } from './browser.js';
import { drag, everyTab, follow, region, saved } from './steps.js';

const MARKUP = '=<img src=x onerror="document.title=1"></script>';
const FLOOD = 'SYN flood against 10.0.0.9';

async function toTheFilter(page) {
  await follow(page, FLOOD);
  assert.equal(await page.locator('h1').textContent(), `${FLOOD} (${MARKUP})`);
  assert.match(
    await region(page, 'Filters').locator('code').first().textContent(),
    /^dst host 10.0.0.9 and tcp and dst port 80/,
  );
}

async function findTheService(page) {
  await follow(page, 'Services', page.locator('nav'));
  for (const [port, rows] of [
    ['22', 0],
    ['443', 1],
  ]) {
    await page.getByLabel('Network').fill('10.0.0.0/24');
    await page.getByLabel('Port').fill(port);
    await page.keyboard.press('Enter');
    await settled(page);
    assert.equal(await region(page, 'Services').locator('tbody tr').count(), rows);
  }
  await follow(page, '10.0.0.80');
  assert.equal(await page.locator('h1').textContent(), '10.0.0.80');
}

/** Presses a button of the Response card, and returns the dialog that it opens. */
async function press(page, title) {
  await region(page, 'Response').getByRole('button', { name: title }).click();
  return page.getByRole('dialog');
}

async function confirm(dialog, title) {
  await dialog.getByRole('button', { name: title }).click();
  await dialog.waitFor({ state: 'detached' });
}

/** Gives the token, from the file that the dialog names. */
async function giveToken(dialog) {
  const token = await readFile(await dialog.locator('fieldset code').textContent(), 'utf8');
  await dialog.getByLabel('Token').fill(token.trim());
}

async function hasNoButtons(page) {
  assert.equal(await page.getByRole('button', { name: /Acknowledge|Silence|lock/ }).count(), 0);
}

const journeys = {
  async controls(browser, url) {
    const page = await open(browser, url, { viewport: { width: 360, height: 740 } });
    await page.locator('a.alert').waitFor();
    await toTheFilter(page);
    const response = region(page, 'Response');
    await response.getByText(/Only logged, in a dry run, since .* held at least until/).waitFor();

    const dialog = await press(page, 'Acknowledge');
    await dialog.getByLabel('Token').fill('not the token');
    await dialog.getByLabel('Note').fill(MARKUP);
    await page.keyboard.press('Enter');
    await dialog.getByText('The token is wrong.').waitFor();
    assert.match(page.errors.pop(), /401/);
    await giveToken(dialog);
    await confirm(dialog, 'Acknowledge');
    await region(page, 'History').getByText(MARKUP).waitFor();

    await press(page, 'Unblock');
    await response.getByText('Nothing is announced.').waitFor();
    await press(page, 'Block now');
    assert.match(await dialog.textContent(), /100% of its ordinary traffic/);
    await dialog.getByRole('button', { name: 'Cancel' }).click();
    assert.equal(await region(page, 'History').locator('tbody tr').count(), 2);
    await confirm(await press(page, 'Block now'), 'Block now');
    await response.getByText(/by hand/).waitFor();
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));

    await confirm(await press(page, 'Silence'), 'Silence');
    await response.getByText('Nothing is announced.').waitFor();
    await follow(page, 'Overview', page.locator('nav'));
    await region(page, 'Incidents').getByText('silenced').waitFor();
    assert.equal(await page.locator('a.alert').count(), 0);
    await region(page, 'Silences').getByRole('button', { name: 'End the silence' }).click();
    await page.locator('a.alert').getByText('acknowledged').waitFor();
    assert.equal(await page.locator('img').count(), 0);
    return page;
  },

  async unblock(browser, url) {
    const page = await open(browser, url);
    await region(page, 'Response')
      .getByText(/^Announced since .* held at least until/)
      .waitFor();
    const dialog = await press(page, 'Unblock');
    await giveToken(dialog);
    await confirm(dialog, 'Unblock');
    await page.getByText('Nothing is announced.').waitFor();
    return page;
  },

  async block(browser, url) {
    const page = await open(browser, url);
    const dialog = await press(page, 'Block now');
    assert.match(await dialog.textContent(), /% of the attack.*of the ordinary packets.*This announces:.*7000/);
    await giveToken(dialog);
    await confirm(dialog, 'Block now');
    await page.getByText(/^Announced since .* by hand/).waitFor();
    return page;
  },

  async password(browser, url) {
    const page = await open(browser, url, { httpCredentials: { username: 'kim', password: process.env.WEIR_TOKEN } });
    await page.locator('a.alert').waitFor();
    await follow(page, FLOOD);
    await press(page, 'Acknowledge');
    await region(page, 'History').getByText('127.0.0.1 (dashboard)').waitFor();
    return page;
  },

  async rules(browser, url) {
    const page = await open(browser, url);
    await follow(page, 'against 10.0.0.9');
    await hasNoButtons(page);
    const lines = (await region(page, 'Filters').locator('code').nth(1).innerText()).split('\n');
    assert.deepEqual(lines, JSON.parse(process.env.RULES));
    return page;
  },

  async live(browser, url) {
    const page = await open(browser, url, { permissions: ['clipboard-read', 'clipboard-write'] });
    await page.locator('a.alert').waitFor(); // without a reload
    await toTheFilter(page);
    await page.getByRole('button', { name: 'Copy the tcpdump filter' }).click();
    assert.match(await page.evaluate(() => navigator.clipboard.readText()), /^dst host 10.0.0.9 /);
    assert.equal((await saved(page, page.getByRole('link', { name: 'Download packets' }))).readUInt32LE(0), 0xa1b2c3d4);

    await follow(page, 'Matrix', page.locator('nav'));
    const position = { x: 300, y: 2 }; // the first row is that of the named network
    await page.locator('#brick').hover({ position });
    assert.match(await page.locator('.cell').textContent(), /Row dst:0 \(=<img.*10\.0\.0\.9/);
    await page.locator('#brick').click({ position });
    const top = region(page, 'Top destinations').locator('tbody a');
    await top.first().waitFor();
    assert.ok(page.url().includes('zoom?q=dst%3A0'));
    assert.ok((await top.allTextContents()).every((address) => address.startsWith('10.0.0.')));

    await findTheService(page);
    const visitor = await open(browser, `${url}#/zoom?q=udp`);
    assert.deepEqual(
      visitor.requests.filter((request) => request.method() !== 'GET'),
      [],
    );
    return page;
  },

  async stored(browser, url) {
    const page = await open(browser, url);
    const packets = () => page.locator('.tiles .card', { hasText: 'Packets' }).textContent();
    const before = await packets();
    await drag(page, 0.02, 0.1);
    const zoomed = await packets();
    assert.notEqual(zoomed, before);
    await everyTab(page);
    await page.reload();
    await settled(page);
    assert.equal(await packets(), zoomed);
    await follow(page, 'All', page.locator('#period'));

    const csv = String(await saved(page, page.getByRole('button', { name: 'Top destinations as CSV' })));
    assert.ok(
      csv.startsWith('key,value,low,high,name,bps,pps\n') && csv.includes(`"'${MARKUP.replaceAll('"', '""')}"`),
      csv,
    );

    await follow(page, 'Matrix', page.locator('nav'));
    await page.getByRole('slider').press('ArrowRight');
    await page.getByText(/22:13:20 to 22:13:/).waitFor();
    await page.getByText(/^Each row is a group of destinations.*as in a scan\.$/).waitFor();
    for (const key of ['ArrowDown', 'ArrowUp', 'r']) await page.locator('#brick').press(key);
    await region(page, 'Hosts in this bin').getByText('10.0.0.9').waitFor();

    await page.route('**/api/**', (route) => route.fulfill({ body: 'a proxy in the way' }));
    await page.getByText('Disconnected').waitFor();
    await page.unroute('**/api/**');
    await page.getByText('Stored', { exact: true }).waitFor();
    return page;
  },

  async phone(browser, url) {
    const page = await open(browser, url, {
      viewport: { width: 360, height: 740 },
      colorScheme: 'dark',
      hasTouch: true,
    });
    assert.equal(await page.locator('html').getAttribute('data-theme'), 'dark');
    await everyTab(page);
    return page;
  },

  async empty(browser, url) {
    const page = await open(browser, url);
    await everyTab(page);
    await page.getByText('This store holds no traffic.').waitFor();
    return page;
  },

  async low(browser, url) {
    const page = await open(browser, url);
    await region(page, 'Incidents').getByText('low confidence').waitFor();
    assert.equal(await page.locator('main .alert, main .alarm').count(), 0);
    assert.doesNotMatch(await page.title(), /^\(/);
    await follow(page, 'against 10.0.0.9');
    assert.match(await page.locator('main').textContent(), /low confidence Harmless traffic can look the same/);
    assert.equal(await page.locator('main .alert').count(), 0);
    return page;
  },

  async file(browser, url) {
    const page = await open(browser, url, { offline: true });
    await toTheFilter(page);
    await region(page, 'Evidence')
      .getByText(/^It had far more peers[^.]*\. AMON's connectivity/)
      .waitFor();
    await hasNoButtons(page);
    await findTheService(page);
    await everyTab(page);
    await region(page, 'In and out').locator('.chart canvas').first().waitFor();
    await follow(page, 'Networks', page.locator('nav'));
    await follow(page, MARKUP, region(page, 'Networks'));
    assert.match(await page.locator('main').textContent(), /In[\d.]+.MB.*Its chart needs a server/);
    await follow(page, 'Explore', page.locator('nav'));
    await page.getByText('Explore needs a server').waitFor();
    assert.deepEqual(
      page.requests.map((request) => request.url()).filter((asked) => asked !== url && !asked.startsWith('data:')),
      [],
    );
    return page;
  },
};

await runJourney(journeys);
