import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import { afterAll, afterEach, beforeAll, expect } from '@jest/globals';
import { chromium } from 'playwright-core';

export const PHONE = { viewport: { width: 360, height: 740 } };

export function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('The browser tests need Chromium: put it on PATH, or name it in CHROMIUM');
  return found;
}

/** Runs Chromium for the tests of one file. `newPage(options)` opens a tab in a new profile, which goes after the test. */
export function useChromium({ args = [] } = {}) {
  let browser;
  beforeAll(async () => {
    const offline = [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
    ];
    browser = await chromium.launch({ executablePath: findChromium(), args: [...offline, '--disable-gpu', ...args] });
  });
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  afterAll(() => browser?.close());
  return {
    async newPage(options = {}) {
      const context = await browser.newContext({ viewport: { width: 1100, height: 760 }, locale: 'en-US', ...options });
      return context.newPage();
    },
  };
}

/** Saves `screenshots/NAME.png`, and checks that the page fits its width and that axe finds nothing serious. */
export async function inspect(page, name) {
  await page.screenshot({ path: `screenshots/${name}.png`, fullPage: true });
  expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth')).toBeLessThanOrEqual(0);
  const { violations } = await new AxeBuilder({ page }).analyze();
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
}
