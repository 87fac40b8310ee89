import { Text } from '../../config/field-rules.js';
import { Described } from '../../config/json-schema.js';
import { Shown, TEXT, TIME, UUID } from '../view-fields.js';
import type { AdminTokenRow } from './admin-token.entity.js';

export class AdminTokenInput {
  @Text(200) @Described({ description: 'What the token is for' }) name!: string;
}

export class AdminTokenView {
  @Shown(UUID, 'The audit trail calls its holder "token {id}"') id!: string;
  @Shown(TEXT) name!: string;
  @Shown(TIME) created_at!: string;
}

export class NewAdminTokenView extends AdminTokenView {
  @Shown(TEXT, 'Shown this once') token!: string;
}

export function showAdminToken({ id, name, createdAt }: AdminTokenRow): AdminTokenView {
  return { id, name, created_at: createdAt.toISOString() };
}
