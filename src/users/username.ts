export const USERNAME_LENGTH = 255;

/** What makes two names the same name: case, width and the spaces around them do not count. */
export function usernameKey(username: string): string {
  return username.normalize('NFKC').trim().toLowerCase();
}

export function usernameProblem(username: string): string | undefined {
  const key = usernameKey(username);
  if (key === '') return 'must not be blank';
  if (key.length > USERNAME_LENGTH) return `must be at most ${USERNAME_LENGTH} characters`;
  return /\p{Control}/u.test(key) ? 'must not hold a line break or another control character' : undefined;
}
