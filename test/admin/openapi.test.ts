import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Controller, Get, Module, ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { parse } from 'node-html-parser';
import { IdpModule } from '../../src/idp.module.js';
import { ADMIN_TOKEN, SECRET, startProvider } from '../support/provider.js';
import { adminApi, BASE } from './admin-api.js';
import { apiRoutesOf } from './route-table.js';

const PUBLIC_URL = 'https://id.example.com/sso';

let provider, document;
beforeAll(async () => {
  provider = await startProvider({ env: { IDP_PUBLIC_URL: PUBLIC_URL } });
  document = await (await fetch(`${provider.url}/admin/docs/openapi.json`)).json();
});
afterAll(() => provider.stop());

test('the document describes every route, each under an id of its own', () => {
  const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { operationId }]) => [`${method.toUpperCase()} ${path}`, operationId]),
  );
  const routes = apiRoutesOf(provider.app).map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, '{$1}')}`);
  expect(operations.map(([route]) => route).sort()).toEqual(routes.sort());
  expect(new Set(operations.map(([, id]) => id)).size).toBe(routes.length);
});

test("its schemas carry the fields' own rules", () => {
  const { ClientInput, TenantPatch } = document.components.schemas;
  expect(ClientInput.required).toEqual(['client_id']);
  expect(ClientInput.properties.redirect_uris).toEqual({
    type: 'array',
    maxItems: 100,
    items: { type: 'string', minLength: 1, maxLength: 2000 },
  });
  expect(TenantPatch.properties.session.properties).toMatchObject({
    timeout_seconds: { type: ['integer', 'null'], minimum: 1 },
    on_limit: { enum: ['end_oldest', 'deny_new', null] },
  });
});

test('it says which routes need the root token', () => {
  expect(document.paths[BASE].post.security).toEqual([{ rootToken: [] }]);
  expect(document.paths[BASE].get.security).toEqual([{ rootToken: [] }, { tenantToken: [] }]);
});

test.each(['', '/sso'])('the page at "%s/admin/docs" shows every route and loads nothing', async (basePath) => {
  const response = await fetch(`${provider.url}${basePath}/admin/docs`);
  const page = parse(await response.text());
  expect(page.querySelectorAll('details')).toHaveLength(apiRoutesOf(provider.app).length);
  expect(page.querySelector('#usersList').text).toContain('username_prefix');
  expect(page.querySelector('a').getAttribute('href')).toBe(`${PUBLIC_URL}/admin/docs/openapi.json`);
  expect(page.querySelectorAll('script, [src], link[rel=stylesheet]')).toHaveLength(0);
  expect(response.headers.get('content-security-policy')).toContain("default-src 'none'");
});

test('under a base path, the document names the public URL and an unknown route is still a problem', async () => {
  expect(document.servers).toEqual([{ url: PUBLIC_URL }]);
  const response = await fetch(`${provider.url}/sso/admin/nothing`);
  expect([response.status, (await response.json()).title]).toEqual([404, 'Not Found']);
});

test("the API and its description work inside a host's application, beside the host's own /admin routes", async () => {
  @Controller('admin/reports')
  class Reports {
    @Get()
    list() {
      return ['a report'];
    }
  }
  @Module({ controllers: [Reports] })
  class ReportsModule {}
  const variables = {
    DATABASE_URL: provider.databaseUrl,
    IDP_SECRET: SECRET,
    IDP_ADMIN_TOKEN: ADMIN_TOKEN,
    IDP_LOG_LEVEL: 'error',
  };
  @Module({ imports: [IdpModule.forRoot({ variables }), ReportsModule] })
  class Host {}

  const app = await NestFactory.create(Host, { logger: false, abortOnError: false });
  await app.useGlobalPipes(new ValidationPipe({ whitelist: true })).listen(0, '127.0.0.1');
  try {
    const url = await app.getUrl();
    expect(await adminApi({ url }).post('', { id: 'hosted' })).toMatchObject({ id: 'hosted' });
    expect(await (await fetch(`${url}/admin/reports`)).json()).toEqual(['a report']);
    expect((await (await fetch(`${url}/admin/docs/openapi.json`)).json()).paths).toEqual(document.paths);
    const malformed = await fetch(url + BASE, {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: `Bearer ${ADMIN_TOKEN}` },
      body: '{"a": hunter2',
    });
    expect(await malformed.json()).toMatchObject({ status: 400, detail: 'the body is not valid JSON' });
  } finally {
    await app.close();
  }
});
