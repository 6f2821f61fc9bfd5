// What a user does with the dashboard: node journeys.js NAME URL. tests/e2e/test_dashboard.py sets the scene.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { launch, open, settled } from './browser.js';

const MARKUP = '=<img src=x onerror="document.title=1"></script>';
const FLOOD = 'SYN flood against 10.0.0.9';
const TABS = ['Matrix', 'Top lists', 'Prefixes', 'Spreaders', 'Services', 'Health', 'Overview'];

const region = (page, name) => page.getByRole('region', { name, exact: true });

async function follow(page, name, within = page) {
  await within.getByRole('link', { name }).first().click();
  await settled(page);
}

async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent('download'), button.click()]);
  return readFile(await download.path());
}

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

async function everyTab(page) {
  for (const tab of TABS) {
    await follow(page, tab, page.locator('nav'));
    assert.doesNotMatch(await page.locator('main').textContent(), /could not be loaded|NaN|undefined|Infinity/, tab);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${tab} is too wide`);
    assert.equal(await page.locator('img').count(), 0);
  }
}

const journeys = {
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
    const packets = () => page.locator('.tiles b').nth(1).textContent();
    const before = await packets();
    const box = await page.locator('.chart').first().boundingBox();
    await page.mouse.move(box.x + 80, box.y + 40);
    await page.mouse.down();
    await page.mouse.move(box.x + 180, box.y + 40, { steps: 4 });
    await page.mouse.up();
    await page.waitForURL(/from=.*to=/);
    await settled(page);
    const zoomed = await packets();
    assert.notEqual(zoomed, before);
    await everyTab(page);
    await page.reload();
    await settled(page);
    assert.equal(await packets(), zoomed);
    await follow(page, 'All', page.locator('#period'));

    const csv = String(await saved(page, page.getByRole('button', { name: 'Top destinations as CSV' })));
    assert.ok(csv.startsWith('key,value,low,high,name\n') && csv.includes(`"'${MARKUP.replaceAll('"', '""')}"`), csv);

    await follow(page, 'Matrix', page.locator('nav'));
    await page.getByRole('slider').press('ArrowRight');
    await page.getByText(/22:13:20 to 22:13:/).waitFor();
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
    await findTheService(page);
    await everyTab(page);
    assert.equal(await page.locator('.chart canvas').count(), 6);
    assert.deepEqual(
      page.requests.map((request) => request.url()).filter((asked) => asked !== url && !asked.startsWith('data:')),
      [],
    );
    return page;
  },
};

const browser = await launch();
try {
  const page = await journeys[process.argv[2]](browser, process.argv[3]);
  assert.deepEqual(page.errors, []);
} finally {
  await browser.close();
}
