import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { matchesRegisteredUri } from '../../src/clients/client-uris.js';
import { withQuery } from '../../src/http/responses.js';
import { awkwardText, forAll } from './for-all.js';

const host = fc.constantFrom('127.0.0.1', '[::1]', 'localhost');
const port = fc.integer({ min: 1, max: 65_535 });
const rest = fc.constantFrom('', '/', '/callback', '/a/b?x=1', '?x=1');
const secureUri = fc.webUrl({ validSchemes: ['https'], withQueryParameters: true });

/** Cuts a piece out of a text, puts one in, or both. */
const edit = fc.tuple(fc.nat(), fc.nat(3), awkwardText({ maxLength: 3 })).map(([place, cut, added]) => (text) => {
  const at = place % (text.length + 1);
  return text.slice(0, at) + added + text.slice(at + cut);
});

test('an https or private-scheme URI matches itself and no edit of itself', () => {
  const uri = fc.oneof(secureUri, fc.constant('com.example.app:/done'), fc.constant('https://localhost:8443/done'));
  forAll(uri, edit, fc.boolean(), (registered, change, native) => {
    expect(matchesRegisteredUri([registered], registered, native)).toBe(true);
    expect(matchesRegisteredUri([registered], change(registered), native)).toBe(change(registered) === registered);
  });
});

test('a loopback URI matches on another port for a native client alone', () => {
  forAll(host, port, port, rest, (name, one, other, path) => {
    const [registered, given] = [`http://${name}:${one}${path}`, `http://${name}:${other}${path}`];
    expect(matchesRegisteredUri([registered], given, true)).toBe(true);
    expect(matchesRegisteredUri([registered], given, false)).toBe(one === other);
  });
});

test('whatever matches a loopback URI leads a browser to that URI, but for the port', () => {
  const disguise = fc.constantFrom('@evil.example', '.evil.example', '\\@evil.example', '0000', '\n', '/..', '#');
  const change = fc.oneof(
    edit,
    disguise.map((added) => (uri) => uri.replace(':7000', `:7000${added}`)),
  );
  const portless = (uri) => Object.assign(new URL(uri), { port: '' }).href;
  forAll(host, rest, change, (name, path, changed) => {
    const registered = `http://${name}:7000${path}`;
    const given = changed(registered);
    const destination = matchesRegisteredUri([registered], given, true) ? given : registered;
    expect(portless(destination)).toBe(portless(registered));
    expect(destination).toMatch(/^[\x21-\x7e]+$/);
  });
});

test("an answer keeps the registered URI's own text, and any state comes back as it was", () => {
  forAll(secureUri, awkwardText(), (uri, state) => {
    const location = withQuery(uri, { state });
    expect(location.slice(0, uri.length)).toBe(uri);
    expect([...new URL(location).searchParams]).toEqual([...new URL(uri).searchParams, ['state', state]]);
  });
});
