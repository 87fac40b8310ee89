import { expect, test } from '@jest/globals';
import { isPublic } from '../../src/http/public-address.js';

// These addresses are only classified. Nothing here can open a socket.

test.each([
  ['private', '10.0.0.1 172.16.0.1 172.31.255.255 192.168.0.1 fc00::1 fd12::1'],
  ['link-local', '169.254.0.1 fe80::1'],
  ['carrier-grade NAT', '100.64.0.1'],
  ['loopback and unspecified', '127.0.0.2 0.0.0.0 ::1 ::'],
  ['multicast and broadcast', '224.0.0.1 255.255.255.255 ff02::1'],
  ['IPv4 inside IPv6', '::ffff:10.0.0.1 ::a00:1 64:ff9b::a00:1 2002:a00:1::1 2001:0:a00:1::1'],
])('%s addresses are not public', (_kind, addresses) => {
  expect(addresses.split(' ').filter(isPublic)).toEqual([]);
});

test('addresses just outside those ranges are public', () => {
  const addresses = ['11.0.0.1', '172.32.0.1', '100.128.0.1', '2400::1'];
  expect(addresses.filter(isPublic)).toEqual(addresses);
});
