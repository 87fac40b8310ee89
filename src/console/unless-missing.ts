import { OAuthError } from '../http/oauth.error.js';

/** The admin services answer 404 for what is gone. The console still has a story to tell about it. */
export async function unlessMissing<Found>(lookup: Promise<Found>): Promise<Found | undefined> {
  try {
    return await lookup;
  } catch (error) {
    if (error instanceof OAuthError && error.status === 404) return undefined;
    throw error;
  }
}
