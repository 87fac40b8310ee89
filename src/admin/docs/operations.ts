import { RequestMethod, type Type } from '@nestjs/common';
import { METHOD_METADATA, PATH_METADATA } from '@nestjs/common/constants.js';
import { ACCESS_RULE } from '../../http/access-rule.js';
import { ROOT_RULE } from '../access/admin.guards.js';
import { API_CONTROLLERS } from '../api-controllers.js';
import { OPERATION, type OperationFacts } from '../http/operation.js';

export interface ApiOperation extends OperationFacts {
  /** Such as `sessionsEndAll`. */
  id: string;
  tag: string;
  method: string;
  /** Such as `/admin/v1/tenants/{tenant}`. */
  path: string;
  rootOnly: boolean;
}

/** The API's routes, read from the same decorators that Nest routes by. */
export function apiOperations(): ApiOperation[] {
  return API_CONTROLLERS.flatMap((controller: Type) => {
    const tag = controller.name.replace(/Controller$/, '');
    const handlers = Object.entries(Object.getOwnPropertyDescriptors(controller.prototype));
    return handlers.flatMap(([name, { value }]) => {
      const handler = value as object;
      const facts = Reflect.getMetadata(OPERATION, handler) as OperationFacts | undefined;
      if (!facts) return [];
      const paths = [controller, handler].map((each) => Reflect.getMetadata(PATH_METADATA, each) as string);
      const rule: unknown = Reflect.getMetadata(ACCESS_RULE, handler) ?? Reflect.getMetadata(ACCESS_RULE, controller);
      return {
        ...facts,
        id: tag.toLowerCase() + name.replace(/^./, (first) => first.toUpperCase()),
        tag,
        method: RequestMethod[Reflect.getMetadata(METHOD_METADATA, handler) as RequestMethod],
        path: `/${paths.join('/').split('/').filter(Boolean).join('/')}`.replace(/:(\w+)/g, '{$1}'),
        rootOnly: rule === ROOT_RULE,
      };
    });
  });
}

export function successStatus({ returns, lists, creates }: OperationFacts): number {
  if (creates) return 201;
  return returns || lists ? 200 : 204;
}
