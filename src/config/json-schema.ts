import 'reflect-metadata';
import { getMetadataStorage, IS_OPTIONAL } from 'class-validator';

/** As much of JSON Schema 2020-12 as the admin API's description needs. */
export interface JsonSchema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  format?: string;
  enum?: readonly (string | null)[];
  minLength?: number;
  maxLength?: number;
  minimum?: number;
  maximum?: number;
  items?: JsonSchema;
  maxItems?: number;
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: boolean | JsonSchema;
}

/** A class whose fields are described, by the field rules or by `Described` itself. */
export type Shape = new () => object;

const FIELDS = 'lockstep:fields';

function fieldsOf(prototype: object): Record<string, JsonSchema> {
  return (Reflect.getMetadata(FIELDS, prototype) as Record<string, JsonSchema> | undefined) ?? {};
}

/** Adds to a field's schema. */
export function Described(schema: JsonSchema): PropertyDecorator {
  return (prototype, key) => {
    const fields = fieldsOf(prototype);
    Reflect.defineMetadata(FIELDS, { ...fields, [key]: { ...fields[String(key)], ...schema } }, prototype);
  };
}

export function schemaOf(shape: Shape): JsonSchema {
  const properties = fieldsOf(shape.prototype as object);
  const rules = getMetadataStorage().getTargetValidationMetadatas(shape, '', false, false);
  const optional = rules.filter(({ name }) => name === IS_OPTIONAL).map(({ propertyName }) => propertyName);
  const required = Object.keys(properties).filter((name) => !optional.includes(name));
  return { type: 'object', properties, required, additionalProperties: false };
}
