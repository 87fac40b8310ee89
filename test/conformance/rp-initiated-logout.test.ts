import { generateKeyPairSync } from 'node:crypto';
import { beforeEach, expect, test } from '@jest/globals';
import { decodeProtectedHeader, SignJWT, UnsecuredJWT } from 'jose';
import { Browser } from '../support/browser.js';
import { useWorld } from '../support/world.js';

// Modelled on the OpenID Foundation's RP-Initiated Logout plan. A name begins with that of its test module.

const BYE = 'https://wiki.example/bye';
const STATE = `${'s'.repeat(120)} +&=#%`;

const world = useWorld();

let wiki, browser, tokens;
beforeEach(async () => {
  [wiki, browser] = [world.app(), new Browser()];
  tokens = await wiki.signIn(browser);
});

const logOut = (changes) =>
  browser.open(
    wiki.logoutUrl({ id_token_hint: tokens.id_token, post_logout_redirect_uri: BYE, state: STATE, ...changes }),
  );
const silentError = async () => (await browser.open(wiki.authorizeUrl({ prompt: 'none' }))).answer.error;

async function expectSignedOutPage(page) {
  expect([page.status, page.text]).toEqual([200, expect.stringContaining('You are signed out')]);
  expect(await silentError()).toBe('login_required');
}

function signedByAStranger() {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  return new SignJWT(tokens.claims).setProtectedHeader(decodeProtectedHeader(tokens.id_token)).sign(privateKey);
}

test('rp-initiated-logout: the session ends, and the browser goes back with the state', async () => {
  const { location, answer } = await logOut();
  expect([location.origin + location.pathname, answer]).toEqual([BYE, { state: STATE }]);
  expect(await silentError()).toBe('login_required');
});

test('no-state: the browser goes back with nothing added', async () => {
  expect((await logOut({ state: undefined })).location.href).toBe(BYE);
  expect(await silentError()).toBe('login_required');
});

test('no-post-logout-redirect-uri: the signed-out page is shown', async () => {
  await expectSignedOutPage(await logOut({ post_logout_redirect_uri: undefined }));
});

test.each([
  ['no-params', () => ({ id_token_hint: undefined, post_logout_redirect_uri: undefined, state: undefined })],
  ['only-state', () => ({ id_token_hint: undefined, post_logout_redirect_uri: undefined })],
  ['no-id-token-hint', () => ({ id_token_hint: undefined })],
  ['modified-id-token-hint', () => ({ id_token_hint: new UnsecuredJWT(tokens.claims).encode() })],
  ['bad-id-token-hint', async () => ({ id_token_hint: await signedByAStranger() })],
  ['bad-post-logout-redirect-uri', () => ({ post_logout_redirect_uri: 'https://wiki.example/elsewhere' })],
  ['query-added-to-post-logout-redirect-uri', () => ({ post_logout_redirect_uri: `${BYE}?foo=bar` })],
])('%s: the user is asked first, and is never sent back', async (_, changes) => {
  const question = await logOut(await changes());
  expect([question.location, question.text]).toEqual([undefined, expect.stringContaining('Sign out?')]);
  expect(await silentError()).toBeUndefined();
  await expectSignedOutPage(await browser.submit(question));
});
