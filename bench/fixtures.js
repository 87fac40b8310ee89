import * as argon2 from '@node-rs/argon2';

export const USERS = 16;
export const PASSWORD = 'the password of every benchmark user';
export const PASSWORD_HASH = await argon2.hash(PASSWORD, { memoryCost: 19_456, timeCost: 2, parallelism: 1 });
export const CLIENT_SECRET = 'the-secret-of-every-benchmark-client';
/** Compared, and never fetched. */
export const REDIRECT_URI = 'https://app.example/callback';
export const SIGNED_OUT_URI = 'https://app.example/bye';

export const times = (count, make) => Array.from({ length: count }, (_, position) => make(position));

/** Registered metadata, which both providers take. */
export function client(id, receiver, metadata = {}) {
  return {
    client_id: id,
    client_secret: CLIENT_SECRET,
    grant_types: ['authorization_code', 'refresh_token'],
    redirect_uris: [REDIRECT_URI],
    post_logout_redirect_uris: [SIGNED_OUT_URI],
    backchannel_logout_uri: `${receiver.url}/${id}`,
    backchannel_logout_session_required: true,
    ...metadata,
  };
}

/** A tenant for Lockstep's config file, with the users `user0` to `user15`. */
export function tenant(id, clients, fields = {}) {
  const user = (name) => ({ username: name, sub: name, email: `${name}@example.com`, password_hash: PASSWORD_HASH });
  return {
    id,
    clients: clients.map((each) => ({ ...each, first_party: true })),
    users: times(USERS, (number) => user(`user${number}`)),
    ...fields,
  };
}
