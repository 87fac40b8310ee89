import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity('data_keys')
export class DataKeyRow {
  @PrimaryColumn('integer') version!: number;
  /** A random key, as a JWE under `IDP_SECRET`. */
  @Column('text') wrapped!: string;
}
