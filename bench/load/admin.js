import { check, jsonOf } from './checks.js';

/** Calls Lockstep's admin API over a user's connection. `path` begins with the tenant. */
function send({ service, browser }, method, path) {
  const bearer = `Authorization: Bearer ${service.lab.postgres.adminToken}\r\n`;
  return browser.connection.send(method, `/admin/v1/tenants${path}`, bearer);
}

export async function adminList(user, path, least = 1) {
  const page = jsonOf(await send(user, 'GET', path), path);
  check(page.items.length >= least, path, page);
}

export async function adminDelete(user, path) {
  const response = await send(user, 'DELETE', path);
  check(response.status === 204, path, response);
}
