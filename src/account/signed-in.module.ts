import { Module } from '@nestjs/common';
import { AuthorizationModule } from '../authorization/authorization.module.js';
import { CookiesModule } from '../cookies/cookies.module.js';
import { TenantsModule } from '../tenants/tenants.module.js';

const NEEDED = [TenantsModule, CookiesModule, AuthorizationModule];

/** Import this where a controller uses `@TenantPages` with `@SignedIn`. */
@Module({ imports: NEEDED, exports: NEEDED })
export class SignedInModule {}
