import { ADMIN_ROLE } from './console-route.js';
import type { Field } from './form.js';

const PROFILE: Field[] = [
  { name: 'username', label: 'Username', kind: 'text', required: true, group: 'Profile' },
  { name: 'name', label: 'Full name', kind: 'text' },
  { name: 'email', label: 'Email', kind: 'text' },
  { name: 'email_verified', label: 'The email address is verified', kind: 'flag' },
  {
    name: 'roles',
    label: 'Roles',
    kind: 'lines',
    group: 'Access',
    hint: `One to a line. ${ADMIN_ROLE} opens this console.`,
  },
];

export const NEW_USER_FIELDS: Field[] = [
  ...PROFILE,
  { name: 'password', label: 'Password', kind: 'password', hint: 'Leave it empty for a user who has none.' },
  {
    name: 'sub',
    label: 'Subject (sub)',
    kind: 'text',
    hint: 'The id that applications see, for good. Leave it empty for a random one.',
  },
];

export const USER_FIELDS: Field[] = [
  ...PROFILE,
  {
    name: 'password',
    label: 'New password',
    kind: 'password',
    hint: 'Leave it empty to keep the present one. A new one ends all their sessions and offline grants.',
  },
];
