import { beforeAll, expect, test } from '@jest/globals';
import { useCommand } from '../demo/demo-command.js';
import { inspect, PHONE, useChromium } from '../support/chromium.js';

const chromium = useChromium();
const command = useCommand();
let facts;
beforeAll(async () => ({ facts } = await command.demo()));

const shows = (page, selector, text) => page.locator(selector, { hasText: text }).waitFor({ timeout: 45_000 });

async function open(beside, url) {
  const page = await beside.context().newPage();
  await page.goto(url);
  return page;
}

async function signIn(page, tenant, { withPassword = false } = {}) {
  await page.getByRole('link', { name: `Sign in with ${tenant}` }).click();
  if (withPassword) {
    await page.getByLabel('Username').fill('ana');
    await page.getByLabel('Password').fill(facts.Password);
    await page.getByRole('button', { name: 'Sign in' }).click();
  }
  await shows(page, `#${tenant.toLowerCase()}`, 'Hello, Ana Ribeiro');
}

async function signInEverywhere(guide) {
  const pages = [];
  for (const name of ['Wiki', 'Mail', 'Calendar']) {
    pages.push(await open(guide, facts[name]));
    await signIn(pages.at(-1), 'Acme', { withPassword: name === 'Wiki' });
  }
  return pages;
}

test('one password opens three applications, and one logout closes them all but not the other tenant', async () => {
  const guide = await chromium.newPage();
  await guide.goto(facts['Start here']);
  await inspect(guide, 'demo-guide-empty');
  const [wiki, mail, calendar] = await signInEverywhere(guide);
  await inspect(wiki, 'demo-wiki');
  await signIn(wiki, 'Globex', { withPassword: true });

  await mail.getByRole('button', { name: 'Sign out of Acme' }).click();

  for (const name of ['Wiki', 'Mail', 'Calendar']) await shows(mail, 'li', new RegExp(`${name}\\s+Told`));
  for (const page of [wiki, calendar]) await shows(page, '#acme', 'Ended by back-channel logout');
  await shows(guide, '#wiki', /Signed out\s+told at .*\s+Signed in\s+Ana Ribeiro/);
  await inspect(guide, 'demo-guide');
  await inspect(wiki, 'demo-wiki-told');
  await mail.getByRole('link', { name: 'Back to Mail' }).click();
  await shows(mail, '#acme', 'You signed out here');
  await signIn(mail, 'Globex');
  await calendar.getByRole('link', { name: 'Sign in with Acme' }).click();
  expect(await calendar.getByLabel('Password').inputValue()).toBe('');
});

test('a logout waits for an application that is down, and arrives when it is back', async () => {
  const guide = await chromium.newPage({ ...PHONE, colorScheme: 'dark' });
  await guide.goto(facts['Start here']);
  const [wiki, , calendar] = await signInEverywhere(guide);

  await guide.getByRole('button', { name: 'Take Calendar down' }).click();
  await calendar.getByText('Calendar is down').waitFor();
  await wiki.getByRole('button', { name: 'Sign out of Acme' }).click();

  await shows(wiki, 'li', /Calendar\s+Still trying/);
  await shows(guide, '#mail', 'told at');
  await shows(guide, '#calendar', /Down\s+Signed in/);
  await inspect(guide, 'demo-guide-down-phone');
  await inspect(calendar, 'demo-calendar-down-phone');

  await guide.getByRole('button', { name: 'Bring Calendar back up' }).click();

  await shows(calendar, '#acme', 'Ended by back-channel logout');
  await shows(wiki, 'li', /Calendar\s+Told/);
  expect(await calendar.getByText('Calendar is down').isVisible()).toBe(false);
});
