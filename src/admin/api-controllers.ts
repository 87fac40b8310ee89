import { TokensController } from './access/tokens.controller.js';
import { ClientsController } from './clients/clients.controller.js';
import { DeliveriesController } from './deliveries/deliveries.controller.js';
import { EventsController } from './events/events.controller.js';
import { GrantsController } from './grants/grants.controller.js';
import { KeysController } from './keys/keys.controller.js';
import { SessionsController } from './sessions/sessions.controller.js';
import { TenantsController } from './tenants/tenants.controller.js';
import { UsersController } from './users/users.controller.js';

/** In the order of the OpenAPI document. */
export const API_CONTROLLERS = [
  TenantsController,
  TokensController,
  ClientsController,
  UsersController,
  GrantsController,
  SessionsController,
  DeliveriesController,
  EventsController,
  KeysController,
];
