// Debian's Chromium, kept off the network, and pages that remember their errors.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';

export function launch() {
  const places = process.env.PATH.split(':').map((folder) => `${folder}/chromium`);
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? places.find(existsSync),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
}

export async function open(browser, url, options = {}) {
  const page = await (
    await browser.newContext({ viewport: { width: 1280, height: 900 }, timezoneId: 'UTC', ...options })
  ).newPage();
  page.errors = [];
  page.requests = [];
  page.on('console', (message) => message.type() === 'error' && page.errors.push(message.text()));
  page.on('pageerror', (error) => page.errors.push(error.stack));
  page.on('request', (request) => page.requests.push(request));
  await page.goto(url);
  await settled(page);
  return page;
}

export async function settled(page) {
  await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
  await page.waitForSelector('main[aria-busy="false"]:not(:has(.running:not(.repeated)))');
}

// Runs the journey that the command line names, on its URL. A journey returns its page, which must have no errors.
export async function runJourney(journeys) {
  const browser = await launch();
  try {
    const page = await journeys[process.argv[2]](browser, process.argv[3]);
    assert.deepEqual(page.errors, []);
  } finally {
    await browser.close();
  }
}
