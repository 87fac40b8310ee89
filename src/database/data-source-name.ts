/**
 * The name of the provider's TypeORM data source. `@nestjs/typeorm` lists entities by this name for the whole process,
 * so under the default name a host application's own data source would load them, and might synchronize them.
 */
export const IDP_DATA_SOURCE = 'lockstep';
