import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { Eta } from 'eta';
import type { Translate } from './catalogues.js';

const eta = new Eta({ autoEscape: true, autoTrim: false });

/** A script or style sheet that is sent inside the page, with the hash that admits it under the page's CSP. */
export class InlineAsset {
  readonly cspSource: string;

  constructor(readonly text: string) {
    this.cspSource = `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  }
}

/** `views/NAME.eta` beside a module, with `NAME.js` and `NAME.css` if they exist. `<%= %>` escapes what it prints. */
export class View<Data extends object> {
  readonly script: InlineAsset | undefined;
  readonly style: InlineAsset | undefined;
  private readonly template: ReturnType<Eta['compile']>;

  constructor(moduleUrl: string, name: string) {
    const file = (extension: string): URL => new URL(`views/${name}.${extension}`, moduleUrl);
    // A browser hashes inline text after it has made every line end a line feed.
    const asset = (extension: string): InlineAsset | undefined =>
      existsSync(file(extension))
        ? new InlineAsset(readFileSync(file(extension), 'utf8').replaceAll('\r\n', '\n'))
        : undefined;
    this.template = eta.compile(readFileSync(file('eta'), 'utf8'));
    this.script = asset('js');
    this.style = asset('css');
  }

  render(data: Data, t: Translate): string {
    return eta.render(this.template, { ...data, t });
  }
}

// Any template can say `include('@hidden-fields', { fields })`.
eta.loadTemplate('@hidden-fields', readFileSync(new URL('views/hidden-fields.eta', import.meta.url), 'utf8'));
