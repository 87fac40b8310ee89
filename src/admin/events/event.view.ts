import { IsOptional } from 'class-validator';
import { Text } from '../../config/field-rules.js';
import { Described } from '../../config/json-schema.js';
import type { AuditEvent } from '../../events/audit-event.js';
import { ClientFilter, SessionFilter, SubFilter } from '../identifiers.js';
import { PageQuery } from '../pager.js';
import { orNull, Shown, TEXT, TIME, UUID } from '../view-fields.js';

export class EventQuery extends PageQuery {
  @IsOptional() @Text(100) @Described({ description: 'Only this type, such as session.ended' }) type?: string;
  @SubFilter() sub?: string;
  @ClientFilter() client_id?: string;
  @SessionFilter() session?: string;
}

export class EventView {
  @Shown(TEXT, 'Stable, and in no order') id!: string;
  @Shown(TEXT) type!: string;
  @Shown(TIME) at!: string;
  @Shown(orNull(TEXT)) sub!: string | null;
  @Shown(orNull(TEXT)) client_id!: string | null;
  @Shown(orNull(UUID), "The session's handle") session!: string | null;
  @Shown(orNull(TEXT), 'Who did it, unless the user or the service itself did') actor!: string | null;
  @Shown(orNull(TEXT)) ip_address!: string | null;
  @Shown({ type: 'object' }, 'Depends on the type') detail!: AuditEvent['detail'];
}
