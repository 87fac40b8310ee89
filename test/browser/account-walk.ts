import { expect } from '@jest/globals';

/** Presses Tab until the control of that name has the focus, then Enter, and waits for the next page. */
export async function choose(page, name) {
  const focused = () => page.evaluate(() => document.activeElement.textContent.trim());
  for (let presses = 0; presses < 40 && (await focused()) !== name; presses++) await page.keyboard.press('Tab');
  expect(await focused()).toBe(name);
  await enter(page);
}

/** Types into the fields by their ids, and sends the form with Enter. */
export async function fillIn(page, values) {
  for (const [id, value] of Object.entries(values)) await page.fill(`#${id}`, value);
  await enter(page);
}

const enter = (page) => Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);

export const textOf = (page) => page.locator('main').innerText();

/** Collects what the page's policy blocks, and any dialog that an injected script would open. */
export function watchForTrouble(page) {
  const trouble = [];
  page.on('console', (message) => /Content Security Policy/i.test(message.text()) && trouble.push(message.text()));
  page.on('dialog', (dialog) => trouble.push(dialog.message()) && dialog.dismiss());
  return trouble;
}
