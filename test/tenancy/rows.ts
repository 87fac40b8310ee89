async function tenantTables(provider) {
  const tables = await provider.sql(`
    SELECT quote_ident(table_name) AS name FROM information_schema.columns
    WHERE column_name = 'tenant_id' AND table_schema = current_schema()`);
  return [{ name: 'tenants', key: 'id' }, ...tables.map(({ name }) => ({ name, key: 'tenant_id' }))];
}

/** All that the database holds of a tenant, by table. A table with none of its rows is left out. */
export async function rowsOf(provider, tenantId) {
  const selects = (await tenantTables(provider)).map(
    ({ name, key }) =>
      `SELECT '${name}' AS name, jsonb_agg(t ORDER BY t::text) AS rows FROM ${name} t WHERE ${key} = $1`,
  );
  const tables = await provider.sql(selects.join(' UNION ALL '), [tenantId]);
  return Object.fromEntries(tables.filter(({ rows }) => rows).map(({ name, rows }) => [name, rows]));
}

/** Makes the database hold these results of `rowsOf`, and nothing else of any tenant. */
export async function restore(provider, ...tenants) {
  const statements = (await tenantTables(provider)).map(({ name }) => {
    const rows = JSON.stringify(tenants.flatMap((tenant) => tenant[name] ?? []));
    return `DELETE FROM ${name}; INSERT INTO ${name} SELECT * FROM jsonb_populate_recordset(NULL::${name}, $json$${rows}$json$);`;
  });
  // As a replica, PostgreSQL checks no foreign keys, so the order of the tables does not matter.
  await provider.sql(`SET session_replication_role = replica; ${statements.join('\n')}`);
}
