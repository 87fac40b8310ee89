import { applyDecorators, type CanActivate, SetMetadata, type Type, UseGuards } from '@nestjs/common';

export const ACCESS_RULE = 'lockstep:access-rule';

/** Names who may call a route, and installs the guards that hold it to that. A test checks that every route has one. */
export function accessRule(name: string, ...guards: Type<CanActivate>[]): MethodDecorator & ClassDecorator {
  return applyDecorators(SetMetadata(ACCESS_RULE, name), UseGuards(...guards));
}

/** Anyone may call the route. */
export const Public = (): MethodDecorator & ClassDecorator => accessRule('public');
