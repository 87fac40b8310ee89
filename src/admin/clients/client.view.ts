import { IsOptional } from 'class-validator';
import { ClientMetadata } from '../../clients/client.input.js';
import { FLAG, Shown, TEXT, TIME } from '../view-fields.js';

export class ClientView extends ClientMetadata {
  @Shown(TEXT) client_id!: string;
  @IsOptional() @Shown(TEXT, 'Only in the answer to the request that generated it') client_secret?: string;
  @Shown(FLAG, 'The config file names it, so it cannot be changed here') from_file!: boolean;
  @Shown(TIME) created_at!: string;
}
