import { createHash } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { adminApi } from '../admin/admin-api.js';
import { Browser } from '../support/browser.js';
import { useWorld } from '../support/world.js';

const LOGO = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg"/>')}`;

const world = useWorld(() => [{ id: 'filed', name: '<i>Filed</i>', logo: LOGO, color: '#FFD400' }, { id: 'free' }]);

const api = () => adminApi(world.provider);
const pageOf = (tenantId, path = 'account') => new Browser().open(`${world.provider.issuer(tenantId)}/${path}`);
const policyOf = (page) =>
  Object.fromEntries(
    page.headers
      .get('content-security-policy')
      .split('; ')
      .map((directive) => directive.split(' '))
      .map(([name, ...sources]) => [name, sources]),
  );

test.each(['account', 'logout', 'authorize'])(
  '/%s has the name, logo and colour, under a strict policy',
  async (path) => {
    const page = await pageOf('filed', path);
    const styles = page.document.querySelectorAll('style').map(({ rawText }) => rawText);

    expect(page.document.querySelector('header').text.trim()).toBe('<i>Filed</i>');
    expect(page.document.querySelector('header img').getAttribute('src')).toBe(LOGO);
    expect(styles.join('')).toContain('--accent:#ffd400;--on-accent:#000000');
    expect(policyOf(page)).toMatchObject({
      'default-src': ["'none'"],
      'frame-ancestors': ["'none'"],
      'img-src': ['data:'],
      'style-src': styles.map((style) => `'sha256-${createHash('sha256').update(style).digest('base64')}'`),
    });
  },
);

test('an https logo admits its origin for images and for nothing else, until it is taken away', async () => {
  const plain = policyOf(await pageOf('free'));
  const logo = 'https://CDN.example:8443/a;b"><script>.png?x=1';
  expect(await api().patch('/free', { logo })).toMatchObject({ logo, color: null });

  const page = await pageOf('free');
  expect(page.document.querySelector('header img').getAttribute('src')).toBe(logo);
  expect(policyOf(page)).toEqual({ ...plain, 'img-src': ['data:', 'https://cdn.example:8443'] });
  await api().patch('/free', { logo: null });
  expect(policyOf(await pageOf('free'))).toEqual(plain);
});

test('a new tenant takes a logo and a colour, and keeps them through other changes', async () => {
  await api().post('/', { id: 'new', logo: LOGO, color: '#003366' });
  expect(await api().patch('/new', { name: 'New' })).toMatchObject({ logo: LOGO, color: '#003366' });
});

test('what the config file sets cannot be changed through the API', async () => {
  expect(await api().refusal('PATCH', '/filed', { logo: null, color: '#000000' })).toBe(
    '409 the config file sets logo, color; change it there',
  );
});

test('a logo or a colour that could be anything more is refused', async () => {
  const wrong = {
    logo: [
      ...[
        'javascript:alert(1)',
        'http://cdn.example/a.png',
        '//cdn.example/a.png',
        'https://user:pw@cdn.example/a.png',
      ],
      ...['https://a;script-src/a.png', 'https://*.example/a.png', 'https://cdn.example:99999/a.png'],
      ...['data:text/html;base64,AAAA', 'data:image/svg+xml,<svg/>', `data:image/png;base64,${'A'.repeat(65_536)}`],
    ],
    color: ['red', '#fff', '2b50c8', '#2b50c8\n', '#2b50c8}*{color:red', 123456],
  };
  for (const [field, values] of Object.entries(wrong)) {
    for (const value of values)
      expect(await api().refusal('PATCH', '/free', { [field]: value })).toMatch(`400 ${field} must`);
  }
});

function contrast(...colors) {
  const [darker, lighter] = colors
    .map((color) => [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16) / 255))
    .map((rgb) => rgb.map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4)))
    .map(([red, green, blue]) => 0.2126 * red + 0.7152 * green + 0.0722 * blue)
    .sort((one, other) => one - other);
  return (lighter + 0.05) / (darker + 0.05);
}

test.each(['#000000', '#ffffff', '#777777', '#767676', '#ff0000', '#00ff00', '#0000ff', '#ffd400'])(
  'with the colour %s, buttons and links are legible in light and dark',
  async (color) => {
    await api().patch('/free', { color });
    const [layout, palette] = (await pageOf('free')).document.querySelectorAll('style').map(({ rawText }) => rawText);
    const values = (css, name) =>
      [...css.matchAll(new RegExp(`--${name}: ?(#\\w+)`, 'g'))].map(([, hex]) => (hex === '#fff' ? '#ffffff' : hex));

    for (const scheme of [0, 1]) {
      expect(contrast(color, values(palette, 'on-accent')[scheme])).toBeGreaterThanOrEqual(4.5);
      for (const ground of ['page', 'card']) {
        expect(contrast(values(palette, 'link')[scheme], values(layout, ground)[scheme])).toBeGreaterThanOrEqual(4.5);
      }
    }
  },
);
