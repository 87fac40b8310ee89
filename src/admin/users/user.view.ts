import { IsOptional } from 'class-validator';
import { Text } from '../../config/field-rules.js';
import { Described } from '../../config/json-schema.js';
import type { User } from '../../users/user.entity.js';
import { StandardClaims } from '../../users/user.input.js';
import { USERNAME_LENGTH } from '../../users/username.js';
import { PageQuery } from '../pager.js';
import { FLAG, listOf, Shown, TEXT, TIME } from '../view-fields.js';

export class UserQuery extends PageQuery {
  @IsOptional()
  @Text(USERNAME_LENGTH)
  @Described({ description: 'Only names that begin with this, in any case' })
  username_prefix?: string;
}

export class UserView extends StandardClaims {
  @Shown(TEXT) sub!: string;
  @Shown(TEXT) username!: string;
  @Shown(listOf(TEXT)) roles!: string[];
  @Shown(FLAG) disabled!: boolean;
  @Shown(FLAG) has_password!: boolean;
  @Shown(TIME) created_at!: string;
  @Shown(TIME) updated_at!: string;
}

export function showUser(user: User): UserView {
  return {
    sub: user.sub,
    username: user.username,
    ...user.claims,
    roles: user.roles,
    disabled: user.disabled,
    has_password: user.passwordHash !== null,
    created_at: user.createdAt.toISOString(),
    updated_at: user.updatedAt.toISOString(),
  };
}
