import type { UserInput } from '../../users/user.input.js';

type AddressField = `address.${keyof NonNullable<UserInput['address']>}`;
export type Field = Exclude<keyof UserInput, 'address'> | AddressField;

/** Each field, with the other names that exports give it. */
export const COLUMNS: Record<Field, string[]> = {
  username: [],
  sub: [],
  password: [],
  password_hash: [],
  roles: [],
  disabled: [],
  name: ['full name', 'display name'],
  given_name: ['first name'],
  family_name: ['last name', 'surname'],
  middle_name: [],
  nickname: [],
  preferred_username: [],
  profile: [],
  picture: [],
  website: [],
  email: ['email address', 'mail'],
  email_verified: [],
  gender: [],
  birthdate: ['date of birth'],
  zoneinfo: ['time zone'],
  locale: [],
  phone_number: ['phone'],
  phone_number_verified: [],
  'address.formatted': ['address'],
  'address.street_address': ['street address'],
  'address.locality': ['locality', 'city'],
  'address.region': ['region'],
  'address.postal_code': ['postal code'],
  'address.country': ['country'],
};

const FIELDS = new Map(
  Object.entries(COLUMNS).flatMap(([field, others]) => [field, ...others].map((name) => [plain(name), field as Field])),
);

/** Case, spacing and punctuation do not count. */
export function fieldOf(heading: string): Field | undefined {
  return FIELDS.get(plain(heading));
}

function plain(heading: string): string {
  return heading
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}
