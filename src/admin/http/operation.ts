import {
  applyDecorators,
  type CallHandler,
  Controller,
  createParamDecorator,
  type ExecutionContext,
  type NestInterceptor,
  SetMetadata,
  UseFilters,
  UseInterceptors,
} from '@nestjs/common';
import type { Request, Response } from 'express';
import type { Observable } from 'rxjs';
import type { Shape } from '../../config/json-schema.js';
import { invalidInput } from '../../config/validation.js';
import { readJson } from '../../http/request-body.js';
import { requestOf } from '../../http/request-value.js';
import { ProblemFilter } from './problem.filter.js';

export const OPERATION = 'lockstep:admin-operation';

/** What the OpenAPI document says of a route. With neither `returns` nor `lists`, it answers 204. */
export interface OperationFacts {
  summary: string;
  query?: Shape;
  body?: Shape;
  /** The body is a JSON merge patch of this shape. */
  patch?: Shape;
  returns?: Shape;
  /** The answer is a page of these. */
  lists?: Shape;
  creates?: boolean;
}

export function AdminController(path = ''): ClassDecorator {
  return applyDecorators(Controller(`admin/v1/tenants/${path}`), UseFilters(ProblemFilter));
}

export function Operation(facts: OperationFacts): MethodDecorator {
  return applyDecorators(SetMetadata(OPERATION, facts), UseInterceptors(...(facts.query ? [] : [NO_QUERY])));
}

/** Hands a route its query, unchecked. A host application's query parser has no say in it. */
export const QueryInput = createParamDecorator((_data: unknown, context: ExecutionContext) =>
  queryOf(requestOf(context)),
);

/** Hands a route its body, unchecked. Parameters are worked out after the guards, so a stranger's is never read. */
export const JsonInput = createParamDecorator((_data: unknown, context: ExecutionContext) =>
  readJson(requestOf(context)),
);

export function sendNothing(response: Response): void {
  response.writeHead(204, { 'Cache-Control': 'no-store' }).end();
}

/** A caller who adds a filter to a `DELETE` that has none must not have everything deleted. */
const NO_QUERY: NestInterceptor = {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const [name] = Object.keys(queryOf(requestOf(context)));
    if (name !== undefined) throw invalidInput(name, 'is not a known key');
    return next.handle();
  },
};

function queryOf({ url }: Request): Record<string, string> {
  const query = new Map<string, string>();
  const start = url.indexOf('?');
  for (const [name, value] of new URLSearchParams(start < 0 ? '' : url.slice(start))) {
    if (query.has(name)) throw invalidInput(name, 'is repeated');
    query.set(name, value);
  }
  return Object.fromEntries(query);
}
