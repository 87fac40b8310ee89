import { Described, type JsonSchema, schemaOf, type Shape } from '../config/json-schema.js';

// Views are what the admin services return, ready for JSON. Their classes are never instantiated: they give the type
// to the compiler and the schema to the OpenAPI document.

export const TEXT: JsonSchema = { type: 'string' };
export const UUID: JsonSchema = { type: 'string', format: 'uuid' };
export const TIME: JsonSchema = { type: 'string', format: 'date-time' };
export const INTEGER: JsonSchema = { type: 'integer' };
export const FLAG: JsonSchema = { type: 'boolean' };

export function choice(values: readonly string[]): JsonSchema {
  return { type: 'string', enum: values };
}

export function orNull(schema: JsonSchema): JsonSchema {
  return { ...schema, type: [schema.type ?? [], 'null'].flat(), ...(schema.enum && { enum: [...schema.enum, null] }) };
}

export function listOf(items: JsonSchema | Shape): JsonSchema {
  return { type: 'array', items: typeof items === 'function' ? schemaOf(items) : items };
}

export function Shown(schema: JsonSchema, description?: string): PropertyDecorator {
  return Described({ ...schema, description });
}
