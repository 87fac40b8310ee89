/** Whose page it is. */
export interface Brand {
  readonly name: string;
  /** Shown only through `<img>`, where even an SVG runs no script and loads nothing. */
  readonly logo: string | null;
  readonly color: string | null;
}

/** A logo that is a `data:` URI travels inside every page. */
export const LOGO_LENGTH = 65_536;

const DATA_IMAGE = /^data:image\/(png|jpeg|gif|webp|svg\+xml);base64,[A-Za-z0-9+/]+={0,2}$/;
/** A URL's host may hold `;`, `,` and `*`, which mean something in a CSP. */
const HTTPS_URL = /^https:\/\/[a-z0-9-]+(\.[a-z0-9-]+)*(:\d+)?\/\S*$/i;

export function logoProblem(logo: string): string | undefined {
  if (DATA_IMAGE.test(logo) || (HTTPS_URL.test(logo) && URL.canParse(logo))) return undefined;
  return 'must be the https URL of an image, or a base64 data: URI of a PNG, JPEG, GIF, WebP or SVG';
}

export function colorProblem(color: string): string | undefined {
  return /^#[0-9a-f]{6}$/i.test(color) ? undefined : 'must be like "#2b50c8"';
}

/** What `img-src` must admit for the logo, besides `data:`. */
export function logoSources({ logo }: Brand): string[] {
  return logo === null || logo.startsWith('data:') ? [] : [new URL(logo).origin];
}
