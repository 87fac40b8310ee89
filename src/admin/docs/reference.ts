import { type JsonSchema, schemaOf, type Shape } from '../../config/json-schema.js';
import { schemaName } from './openapi.js';
import { type ApiOperation, successStatus } from './operations.js';

interface FieldRow {
  name: string;
  type: string;
  optional: boolean;
  description: string | undefined;
}

interface Entry extends Pick<ApiOperation, 'id' | 'method' | 'path' | 'summary' | 'rootOnly'> {
  parts: { heading: string; fields: FieldRow[] }[];
}

/** The operations as a person reads them, by tag. */
export type Reference = { tag: string; entries: Entry[] }[];

export function referenceOf(operations: ApiOperation[]): Reference {
  return [...new Set(operations.map(({ tag }) => tag))].map((tag) => ({
    tag,
    entries: operations.filter((operation) => operation.tag === tag).map(entryOf),
  }));
}

function entryOf(operation: ApiOperation): Entry {
  const { query, body, patch, returns, lists } = operation;
  const fields = (shape: Shape | undefined): FieldRow[] => (shape ? fieldRows(schemaOf(shape)) : []);
  const asked = [
    { heading: 'Query', fields: fields(query) },
    { heading: 'Body', fields: fields(body) },
    { heading: 'Body, as a merge patch', fields: fields(patch).map((field) => ({ ...field, optional: true })) },
  ];
  const answer = lists ? `a page of ${schemaName(lists)}` : returns ? schemaName(returns) : 'no content';
  const answered = { heading: `Answer ${successStatus(operation)}: ${answer}`, fields: fields(lists ?? returns) };
  return { ...operation, parts: [...asked.filter((part) => part.fields.length > 0), answered] };
}

function fieldRows({ properties = {}, required = [] }: JsonSchema, prefix = ''): FieldRow[] {
  return Object.entries(properties).flatMap(([key, field]) => [
    { name: prefix + key, type: typeOf(field), optional: !required.includes(key), description: field.description },
    ...fieldRows(field.items ?? field, `${prefix}${key}${field.items ? '[]' : ''}.`),
  ]);
}

function typeOf({ type = [], format, items, enum: choices, minimum, maximum }: JsonSchema): string {
  if (choices) return choices.map(String).join(' | ');
  if (items) return `list of ${typeOf(items)}`;
  const names = [type].flat().map((name) => (name === 'string' && format ? format : name));
  if (minimum === undefined) return names.join(' | ');
  return `${names.join(' | ')}, ${minimum} ${maximum === undefined ? 'or more' : `to ${maximum}`}`;
}
