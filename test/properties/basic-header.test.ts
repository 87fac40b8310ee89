import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readBasicCredentials } from '../../src/tokens/client-authentication/basic-credentials.js';
import { awkwardText, forAll, formEncoded } from './for-all.js';

const clientIds = fc.stringMatching(/^[\x21-\x7e]{1,20}$/);
const schemes = fc.constantFrom('Basic', 'basic', 'BASIC ');
const header = (scheme, text) => `${scheme} ${Buffer.from(text).toString('base64')}`;

test('form-encoded credentials are the first reading, whatever they hold', () => {
  forAll(schemes, clientIds, awkwardText(), (scheme, clientId, secret) => {
    const [reading] = readBasicCredentials(header(scheme, `${formEncoded(clientId)}:${formEncoded(secret)}`));
    expect(reading).toEqual({ clientId, secret });
  });
});

test('raw credentials are the last of at most two readings, if the id has no colon', () => {
  const withoutColon = clientIds.filter((id) => !id.includes(':'));
  forAll(schemes, withoutColon, awkwardText(), (scheme, clientId, secret) => {
    const readings = readBasicCredentials(header(scheme, `${clientId}:${secret}`));
    expect(readings.at(-1)).toEqual({ clientId, secret });
    expect(readings.length).toBeLessThanOrEqual(2);
  });
});

test('any bytes give readings only if a colon follows an id', () => {
  const bytes = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from(':%+'))));
  forAll(bytes, (each) => {
    expect(readBasicCredentials(header('Basic', each)).length > 0).toBe(each.indexOf(0x3a) > 0);
  });
});

test('another scheme, or a character that base64 does not have, gives no reading', () => {
  forAll(
    fc.constantFrom('Bearer', 'Basicx', 'x Basic', ''),
    fc.constantFrom(...'!*,"é'),
    fc.nat(7),
    (scheme, odd, at) => {
      expect(readBasicCredentials(header(scheme, 'id:secret'))).toEqual([]);
      const good = header('Basic', 'id:secret');
      expect(readBasicCredentials(good.slice(0, 6 + at) + odd + good.slice(6 + at))).toEqual([]);
    },
  );
});
