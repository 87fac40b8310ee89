import { KeyAdminService } from '../admin/keys/key-admin.service.js';
import type { KeyView } from '../admin/keys/key.view.js';
import { ACTOR, withTenant } from './application.js';
import { type Columns, Table, toTheSecond } from './table.js';
import { type OutputOptions, printResult } from './terminal.js';

export interface RotateFlags extends OutputOptions {
  tenant: string;
  immediate?: boolean;
}

const COLUMNS: Columns<KeyView> = {
  KID: (key) => key.kid,
  ALG: (key) => key.alg,
  STATUS: (key) => key.status,
  SIGNS_FROM: (key) => toTheSecond(key.signs_from),
  RETIRES: (key) => toTheSecond(key.retires_at),
};

export function rotateKeys(flags: RotateFlags): Promise<void> {
  return withTenant(flags.tenant, async (tenant, { app }) => {
    const { items } = await app.get(KeyAdminService).rotate(tenant, { immediate: flags.immediate }, ACTOR);
    printResult(flags, { items }, ...new Table(COLUMNS).lines(items));
  });
}
