// The daily questions: node questions.js NAME URL. tests/e2e/test_dashboard_questions.py has the traffic and its rates.
import assert from 'node:assert/strict';
import { open, runJourney, settled } from './browser.js';
import { drag, enter, follow, isSound, region, rowsOf, saved, textOf, tile } from './steps.js';

const SHOP = '=Shop "A" \\ <img src=x>';
const INDIA = { timezoneId: 'Asia/Kolkata' }; // 5:30 ahead, so that neither the hour nor the day is that of UTC

const tab = (page, name) => follow(page, name, page.locator('nav'));
const mainText = (page) => textOf(page.locator('main'));
const heading = (page) => textOf(page.locator('h1'));
const filterOf = (page) => page.getByLabel('Filter', { exact: true }).inputValue();
const requestsTo = (page, route) => page.requests.filter((request) => request.url().includes(`/api/v1/${route}?`));

async function click(page, name, within) {
  await within.getByRole('link', { name, exact: true }).first().click();
  await settled(page);
}

async function inAndOut(page) {
  assert.equal(await tile(page, 'In'), '324 kbit/s mean; 72.9 MB');
  assert.equal(await tile(page, 'Out'), '8 kbit/s mean; 1.8 MB');
  assert.equal(await tile(page, '95th percentile in'), '724 kbit/s of 6 × 5 min');
  assert.match(await textOf(region(page, 'In and out')), /in peak 1.04 Mbit\/sout peak 8 kbit\/s/);
  const [, second] = await rowsOf(page, 'Top destinations', 'Address', 'Bits/s', 'Packets/s');
  assert.deepEqual(second, [`10.0.0.80 ${SHOP}`, '80 kbit/s', '10']);
}

async function whichCustomer(page) {
  await tab(page, 'Networks');
  const rows = await rowsOf(page, 'Networks', 'Mean in', 'Mean out', '95th in');
  assert.deepEqual(rows.slice(0, 2), [
    ['180 kbit/s', '0 bit/s', '580 kbit/s'],
    ['144 kbit/s', '8 kbit/s', '144 kbit/s'],
  ]);
  assert.deepEqual((await rowsOf(page, 'Top source AS', 'AS', 'Bits/s'))[0], ['AS64503', '100 kbit/s']);
  await follow(page, 'load them all', region(page, 'Networks'));
  const csv = String(await saved(page, page.getByRole('button', { name: 'Networks as CSV' }))).split('\n');
  assert.equal(csv.length, 10002);
  assert.ok(csv[2].startsWith(`"'${SHOP.replaceAll('"', '""')}",`) && csv[2].includes(',32400000,'), csv[2]);
  await enter(page, 'Part of a name', 'CUSTOMER 9876');
  assert.deepEqual(await rowsOf(page, 'Networks', 'Name'), [['Customer 9876 10.138.148.0/24']]);

  await enter(page, 'Search', 'shop');
  assert.equal(await heading(page), SHOP);
  assert.equal(await tile(page, 'In'), '144 kbit/s mean; 32.4 MB');
  await region(page, 'Traffic').locator('canvas').first().waitFor();
  await click(page, 'Source AS', page.getByRole('group', { name: 'Traffic to it' }));
  assert.deepEqual((await rowsOf(page, 'Groups', 'Source AS', 'Bytes'))[0], ['AS64500', '18 MB']);
}

async function whichLink(page) {
  await tab(page, 'Networks');
  await follow(page, '192.0.2.1', region(page, 'Exporters'));
  await follow(page, 'transit', region(page, 'Interfaces'));
  assert.equal(await tile(page, 'In'), '324 kbit/s mean; 72.9 MB');
  await click(page, 'Destination', page.getByRole('group', { name: 'Traffic going out' }));
  assert.deepEqual(await rowsOf(page, 'Groups', 'Destination', 'Bytes'), [['198.51.100.7', '1.8 MB']]);
  await tab(page, 'Explore');
  await click(page, 'Out interface', region(page, 'Question'));
  await click(page, '1', region(page, 'Groups'));
  assert.deepEqual(await rowsOf(page, 'Groups', 'Destination AS', 'Bytes'), [['AS64500', '1.8 MB']]);
}

async function quicToThePrefixByAs(page) {
  const answer = [
    ['AS64501', '9 MB'],
    ['AS64502', '4.5 MB'],
  ];
  const groups = () => rowsOf(page, 'Groups', 'Source AS', 'Bytes');
  await enter(page, 'Search', '10.0.0.0/24');
  await click(page, '1 h', page.locator('#period'));
  await click(page, 'Destination port', page.getByRole('group', { name: 'Traffic to it' }));
  await click(page, '443', region(page, 'Groups').getByRole('row', { name: /udp/ }));
  await click(page, 'Source AS', region(page, 'Question'));
  assert.deepEqual(await groups(), answer);
  assert.match(await textOf(region(page, 'Matching traffic')), /peak 6\d(\.\d)? kbit\/s.*13.5 MB/);
  await page.reload();
  await settled(page);
  await click(page, 'AS64502', region(page, 'Groups'));
  await click(page, '198.51.100.2', region(page, 'Groups'));
  assert.deepEqual(await rowsOf(page, 'Groups', 'Bytes'), [['4.5 MB']]);
  await page.goBack();
  await page.goBack();
  await settled(page);
  assert.deepEqual(await groups(), answer);
  await follow(page, /^Remove .*udp/);
  assert.deepEqual(await groups(), [['AS64500', '18 MB'], ...answer]);

  await enter(page, 'Filter', 'dst port 53 or src as 64502');
  await click(page, 'AS64504', region(page, 'Groups'));
  assert.deepEqual(await rowsOf(page, 'Groups', 'Bytes'), [['900 kB']]);
  await enter(page, 'Filter', 'dst prot 443');
  await region(page, 'The query failed').waitFor();
  assert.match(page.errors.pop(), /400/);
}

async function searches(page) {
  for (const [text, title] of [
    ['10.0.0.80:443', '10.0.0.80 port 443'],
    ['[2001:db8::1]:443', '2001:db8::1 port 443'],
    ['AS64501', 'AS64501'],
    ['64502', 'AS64502'],
    ['Transit', 'transit'],
    ['customer 12', 'Customer 12'],
    ['10.0.1.77/24', '10.0.1.77/24'],
  ]) {
    await enter(page, 'Search', text);
    assert.equal(await heading(page), title);
    await isSound(page);
  }
  assert.equal(await tile(page, 'Received'), '40.5 MB');
  await region(page, 'Traffic').locator('canvas').first().waitFor();
  await click(page, 'Source', page.getByRole('group', { name: 'Traffic to it' }));
  assert.equal(await filterOf(page), 'dst net 10.0.1.0/24');
  for (const text of ['no such thing', '10.0.0.80:65536', '10.0.0.256']) {
    await enter(page, 'Search', text);
    await region(page, 'Nothing found').waitFor();
  }
  await enter(page, 'Search', 'udp port 53');
  assert.deepEqual(await rowsOf(page, 'Groups', 'Bytes'), [['900 kB']]);
  await enter(page, 'Search', '127.0.0.1');
  assert.equal(await page.getByRole('button', { name: /DNS/ }).count(), 0);
}

async function theSpike(page) {
  await tab(page, 'Overview');
  await drag(page, 20.05 / 30, 22.95 / 30);
  assert.match(
    await textOf(region(page, 'What grew')),
    /min before, all traffic rose from 252 kbit\/s to 1.05 Mbit\/s/,
  );
  const [[traffic, grewBy]] = await rowsOf(page, 'What grew', 'Traffic', 'Grew by');
  assert.match(traffic, /^UDP from (port 123 of )?203.0.113.9 to (port 7000 of )?10.0.1.9 Office$/);
  assert.equal(grewBy, '800 kbit/s');
  await follow(page, 'Explore', region(page, 'What grew'));
  assert.deepEqual(await rowsOf(page, 'Groups', 'Bytes'), [['18 MB']]);
}

async function times(page) {
  const from = () => page.getByLabel('From', { exact: true }).inputValue();
  const axis = () => page.locator('.chart').first().textContent();
  await tab(page, 'Overview');
  await click(page, 'All', page.locator('#period'));
  assert.equal(await from(), '2023-11-15 03:45:00');
  assert.match(await axis(), /03:50/);
  await enter(page, 'From', 'soon');
  await page.getByText('“soon” is no time.').waitFor();
  await page.getByLabel('From', { exact: true }).fill('4:05');
  await enter(page, 'to', '04:08');
  assert.match(decodeURIComponent(page.url()), /from=2023-11-14T22:35:00Z&to=2023-11-14T22:38:00Z/);
  await page.getByRole('button', { name: 'Local time' }).click();
  await page.reload();
  await settled(page);
  assert.equal(await from(), '2023-11-14 22:35:00');
  assert.match(await axis(), /22:36/);
}

const journeys = {
  async daily(browser, url) {
    const page = await open(browser, url, INDIA);
    for (const question of [inAndOut, whichCustomer, whichLink, quicToThePrefixByAs, searches, theSpike, times])
      await question(page);
    await page.setViewportSize({ width: 360, height: 740 });
    for (const view of [
      'networks',
      'network?name=Office',
      'interface?exporter=192.0.2.1&index=1',
      'explore?by=src,dst',
    ]) {
      await page.goto(`${url}#/${view}`);
      await settled(page);
      await isSound(page);
    }
    return page;
  },

  /** The store has five minutes with names, and a day before that a trickle without. It keeps no flows. */
  async gaps(browser, url) {
    const page = await open(browser, url, INDIA);
    assert.equal(await textOf(page.locator('#period [aria-current]')), 'Busy time');
    assert.match(await page.getByLabel('From', { exact: true }).inputValue(), /^2023-11-15 03:4/);
    await click(page, 'All', page.locator('#period'));
    assert.match(await mainText(page), /of this period have no figures/);
    await tab(page, 'Networks');
    assert.match(await textOf(region(page, 'Networks')), /Only a part of this period has figures/);
    await enter(page, 'to', '2023-11-14 12:00');
    assert.match(await textOf(region(page, 'Networks')), /no figures for networks/);
    await page.goto(page.url().replace('networks?', 'network?name=Office&'));
    await region(page, 'No figures').waitFor();
    await tab(page, 'Overview');
    assert.match(await mainText(page), /no figures for in and out.*--networks/);
    await tab(page, 'Explore');
    assert.match(await textOf(region(page, 'No flows are kept')), /Top lists.*weir monitor --keep-flows.*weir index/);

    await enter(page, 'Search', '127.0.0.1');
    assert.equal(requestsTo(page, 'resolve').length, 0);
    await page.getByRole('button', { name: 'Look up its DNS name' }).click();
    await page.getByText(/^localhost/).waitFor();
    return page;
  },

  async released(browser, url) {
    const page = await open(browser, `${url}#/networks`);
    for (const card of ['Networks', 'Interfaces', 'Top source AS'])
      assert.match(await textOf(region(page, card)), /no figures.*stored before weir counted them/);
    assert.doesNotMatch(await mainText(page), /\b0 (B|bit)/);
    return page;
  },

  /** The query is held on its way to a live monitor, so that it takes as long as the test needs. */
  async slow(browser, url) {
    const page = await open(browser, url);
    await page.route('**/api/v1/query?*', () => {});
    await page.getByRole('link', { name: 'Explore' }).click();
    const progress = await page.getByText('Reading the flows…').elementHandle();
    await page.waitForFunction((shown) => !shown.isConnected, progress); // new traffic has redrawn the view
    assert.equal(requestsTo(page, 'query').length, 1);
    await Promise.all([page.waitForEvent('requestfailed'), page.getByRole('button', { name: 'Cancel' }).click()]);
    await page.unroute('**/api/v1/query?*');
    await page.getByRole('button', { name: 'Run again' }).click();
    await page.getByRole('region', { name: /Groups|No match|No flows are kept/ }).waitFor();
    return page;
  },
};

await runJourney(journeys);
