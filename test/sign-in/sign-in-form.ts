import { Browser } from '../support/browser.js';
import { PASSWORD } from '../support/relying-party.js';

export const ANA = { username: 'ana', password: PASSWORD };
export const BEN = { username: 'ben', password: PASSWORD };

/** Opens an application's sign-in page and sends the form. */
export async function tryToSignIn(app, credentials, browser = new Browser()) {
  return browser.submit(await browser.open(app.authorizeUrl({ prompt: 'login' })), credentials);
}

/** What came of sending the form, in a word. */
export function outcomeOf(page) {
  if (page.location?.searchParams.has('code')) return 'signed in';
  if (page.status === 200 && page.text.includes('The username or password is wrong.')) return 'wrong';
  if (page.status === 429 && page.text.includes('too many failed attempts')) return 'throttled';
  return `${page.status} ${page.location ?? page.text}`;
}
