import { STATUS_CODES } from 'node:http';
import { type JsonSchema, schemaOf, type Shape } from '../../config/json-schema.js';
import { Problem, PROBLEM_TYPE } from '../http/problem.filter.js';
import { orNull, TEXT } from '../view-fields.js';
import { type ApiOperation, successStatus } from './operations.js';

export const API_TITLE = 'Admin API';
const JSON_TYPE = 'application/json';

export function schemaName(shape: Shape): string {
  return shape.name.replace(/View$/, '');
}

/** OpenAPI 3.1 */
export function openApiDocument(operations: ApiOperation[], publicUrl: string): object {
  const schemas: Record<string, JsonSchema> = {};
  const refer = (name: string, schema: JsonSchema): JsonSchema => {
    schemas[name] = schema;
    return { $ref: `#/components/schemas/${name}` };
  };
  const paths: Record<string, object> = {};
  for (const operation of operations) {
    paths[operation.path] = { ...paths[operation.path], [operation.method.toLowerCase()]: describe(operation, refer) };
  }
  const securitySchemes = {
    rootToken: { type: 'http', scheme: 'bearer', description: 'IDP_ADMIN_TOKEN' },
    tenantToken: { type: 'http', scheme: 'bearer', description: 'A token that reaches one tenant' },
  };
  return {
    openapi: '3.1.0',
    info: { title: `Lockstep ${API_TITLE}`, version: '1' },
    servers: [{ url: publicUrl }],
    paths,
    components: { schemas, securitySchemes },
  };
}

/** Puts a schema among the components, and gives a reference to it. */
type Refer = (name: string, schema: JsonSchema) => JsonSchema;

function describe(operation: ApiOperation, refer: Refer): object {
  const { id, tag, summary, rootOnly, returns, lists } = operation;
  const named = (shape: Shape): JsonSchema => refer(schemaName(shape), schemaOf(shape));
  const answer = lists ? refer(`${schemaName(lists)}Page`, pageOf(named(lists))) : returns && named(returns);
  const status = successStatus(operation);
  return {
    operationId: id,
    tags: [tag],
    summary,
    security: [{ rootToken: [] }, ...(rootOnly ? [] : [{ tenantToken: [] }])],
    parameters: parametersOf(operation),
    requestBody: requestBodyOf(operation, refer),
    responses: {
      [status]: { description: STATUS_CODES[status], content: answer && { [JSON_TYPE]: { schema: answer } } },
      default: { description: 'An RFC 9457 problem', content: { [PROBLEM_TYPE]: { schema: named(Problem) } } },
    },
  };
}

function parametersOf({ path, query }: ApiOperation): object[] {
  const { properties = {}, required = [] } = query ? schemaOf(query) : {};
  return [
    ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({ name, in: 'path', required: true, schema: TEXT })),
    ...Object.entries(properties).map(([name, { description, ...schema }]) => {
      return { name, in: 'query', required: required.includes(name), description, schema };
    }),
  ];
}

function requestBodyOf({ body, patch }: ApiOperation, refer: Refer): object | undefined {
  if (patch) {
    const schema = refer(schemaName(patch).replace(/Input$/, 'Patch'), patchOf(schemaOf(patch)));
    return { required: true, content: { 'application/merge-patch+json': { schema }, [JSON_TYPE]: { schema } } };
  }
  if (!body) return undefined;
  const schema = schemaOf(body);
  return {
    required: Boolean(schema.required?.length),
    content: { [JSON_TYPE]: { schema: refer(schemaName(body), schema) } },
  };
}

function pageOf(items: JsonSchema): JsonSchema {
  const properties = { items: { type: 'array', items }, next_cursor: orNull(TEXT) };
  return { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
}

/** Any key may be left out, and one that is not required may be null. */
function patchOf(schema: JsonSchema): JsonSchema {
  if (!schema.properties) return schema;
  const fields = Object.entries(schema.properties).map(([name, field]): [string, JsonSchema] => [
    name,
    schema.required?.includes(name) ? patchOf(field) : orNull(patchOf(field)),
  ]);
  return { ...schema, properties: Object.fromEntries(fields), required: [] };
}
