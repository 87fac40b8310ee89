import type { Field } from './form.js';

const NAME: Field = { name: 'client_name', label: 'Name', kind: 'text', hint: 'What people see when they sign in.' };

const SETTINGS: Field[] = [
  {
    name: 'application_type',
    label: 'Type',
    kind: 'choice',
    options: { '': 'Default (web)', web: 'Web', native: 'Native' },
  },
  { name: 'first_party', label: 'First party: do not ask for consent', kind: 'flag' },

  { name: 'redirect_uris', label: 'Redirect URIs', kind: 'lines', group: 'Sign-in', hint: 'One to a line.' },
  {
    name: 'grant_types',
    label: 'Grant types',
    kind: 'set',
    initial: ['authorization_code'],
    options: {
      authorization_code: 'Authorization code',
      refresh_token: 'Refresh token',
      client_credentials: 'Client credentials',
    },
  },
  {
    name: 'token_endpoint_auth_method',
    label: 'Client authentication',
    kind: 'choice',
    hint: 'A secret is generated when one is needed, and dropped when it is not.',
    options: {
      '': 'Secret, by Basic or in the body',
      client_secret_basic: 'Secret, by Basic only',
      client_secret_post: 'Secret, in the body only',
      private_key_jwt: 'Private key JWT',
      none: 'None (a public client)',
    },
  },
  { name: 'jwks_uri', label: 'JWKS URI', kind: 'text', hint: 'For private key JWT.' },
  {
    name: 'scope',
    label: 'Allowed scopes',
    kind: 'text',
    hint: 'Separated by spaces. Leave it empty for the standard ones.',
  },
  {
    name: 'minimum_acr',
    label: 'Weakest sign-in accepted',
    kind: 'choice',
    options: { '': 'As for the tenant', pwd: 'Password', mfa: 'Two factors' },
  },
  { name: 'require_pkce', label: 'Require PKCE even of a confidential client', kind: 'flag' },

  {
    name: 'backchannel_logout_uri',
    label: 'Back-channel logout URI',
    kind: 'text',
    group: 'Logout',
    hint: 'Without one, it cannot be told when a session ends away from the browser.',
  },
  { name: 'frontchannel_logout_uri', label: 'Front-channel logout URI', kind: 'text' },
  { name: 'post_logout_redirect_uris', label: 'Post-logout redirect URIs', kind: 'lines', hint: 'One to a line.' },
  { name: 'logout_token_includes_sub', label: 'Logout tokens carry the sub', kind: 'flag', initial: true },
];

export const NEW_CLIENT_FIELDS: Field[] = [
  {
    name: 'client_id',
    label: 'Client ID',
    kind: 'text',
    required: true,
    group: 'General',
    hint: 'It cannot be changed later.',
  },
  NAME,
  ...SETTINGS,
];

export const CLIENT_FIELDS: Field[] = [{ ...NAME, group: 'General' }, ...SETTINGS];
