import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { inspect, PHONE, useChromium } from '../support/chromium.js';
import { startProvider } from '../support/provider.js';

const chromium = useChromium();
let provider;
beforeAll(async () => (provider = await startProvider()));
afterAll(() => provider.stop());

test.each([
  ['wide', {}],
  ['phone', { ...PHONE, colorScheme: 'dark' }],
])("the admin API's reference opens by keyboard and asks for nothing else (%s)", async (size, options) => {
  const page = await chromium.newPage(options);
  const requested = [];
  page.on('request', (request) => requested.push(request.url()));
  await page.goto(`${provider.url}/admin/docs`);
  const field = page.locator('#deliveriesRead').getByText('attempt_log[].http_status');
  expect(await field.isVisible()).toBe(false);
  await page.locator('#deliveriesRead summary').press('Enter');
  await field.waitFor();
  expect(requested).toEqual([`${provider.url}/admin/docs`]);
  await inspect(page, `admin-docs-${size}`);
});
