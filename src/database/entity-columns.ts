import { getMetadataArgsStorage } from 'typeorm';

/** The select list that gives a prepared statement's rows the properties of an entity. `alias` names its table. */
export function columnsOf(entity: new () => object, alias: string): string {
  return getMetadataArgsStorage()
    .filterColumns(entity)
    .filter(({ options }) => options.select !== false)
    .map(({ propertyName, options }) => `${alias}.${options.name ?? propertyName} AS "${propertyName}"`)
    .join(', ');
}
