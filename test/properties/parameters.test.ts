import { isUtf8 } from 'node:buffer';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Parameters } from '../../src/http/parameters.js';
import { awkwardText, forAll, formEncoded } from './for-all.js';

const value = awkwardText({ minLength: 1 });
const encode = fc.constantFrom(formEncoded, encodeURIComponent);
const noise = fc.array(fc.constantFrom('', 'x', 'x=1', '=', 'state=', 'state', 'state[]=1', 'State=1', 'y=%ff%00'));

test('a value is read as it was sent, whatever surrounds it, and also after it has been stored', () => {
  forAll(value, encode, noise, noise, (state, encoded, before, after) => {
    const parameters = new Parameters([...before, `state=${encoded(state)}`, ...after].join('&'));
    expect(parameters.get('state')).toBe(state);
    expect(new Parameters(parameters.toQuery()).get('state')).toBe(state);
  });
});

test('a repeated parameter is an error, however its name is spelled, and no value is picked from it', () => {
  forAll(value, value, fc.constantFrom('state', '%73tate'), noise, (one, other, name, between) => {
    const query = [`state=${formEncoded(one)}`, ...between, `${name}=${formEncoded(other)}`].join('&');
    expect(() => new Parameters(query).get('state')).toThrow('state is repeated');
    expect(new Parameters(query).peek('state')).toBeUndefined();
  });
});

test('any bytes are either read exactly or refused', () => {
  forAll(fc.uint8Array({ minLength: 1, maxLength: 4 }), (array) => {
    const bytes = Buffer.from(array);
    const read = () => new Parameters(`state=${bytes.toString('hex').replace(/../g, '%$&')}`).get('state');
    if (isUtf8(bytes) && !bytes.includes(0)) expect(Buffer.from(read())).toEqual(bytes);
    else expect(read).toThrow(/^state (holds a NUL character|is not valid UTF-8)$/);
  });
});

test('a list is its words, once each and in order, however they are spaced', () => {
  const spaces = fc.string({ unit: fc.constantFrom('+', '%20'), minLength: 1, maxLength: 3 });
  forAll(fc.array(fc.tuple(fc.constantFrom('openid', 'email', 'a+b', 'a,b'), spaces)), (words) => {
    const query = `scope=${words.map(([word, space]) => formEncoded(word) + space).join('')}`;
    expect(new Parameters(query).list('scope')).toEqual([...new Set(words.map(([word]) => word))]);
  });
});
