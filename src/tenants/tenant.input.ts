import { IsOptional } from 'class-validator';
import { Text } from '../config/field-rules.js';
import { SettingsInput } from '../config/tenant-settings.js';
import { colorProblem, LOGO_LENGTH, logoProblem } from '../http/pages/brand.js';
import { tenantIdProblem } from './tenant.js';

export class TenantInput extends SettingsInput {
  @Text(200, tenantIdProblem) id!: string;
  @IsOptional() @Text(200) name?: string;
  @IsOptional() @Text(LOGO_LENGTH, logoProblem) logo?: string;
  @IsOptional() @Text(200, colorProblem) color?: string;
}
