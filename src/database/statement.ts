import { createHash } from 'node:crypto';

export type Values = Readonly<Record<string, unknown>>;

/**
 * PostgreSQL cannot see into a subquery, so it plans for an average tenant. If it saw a tenant that its statistics have
 * not met, it would expect one row, and find any index that begins with `tenant_id` as good as the right one.
 */
const ANY_TENANT = '= (SELECT :tenantId::text)';

/** For `column = …`. It hides the list's length in the same way: the statement would be planned again for each. */
export const anyOf = (parameter: string, type: string): string => `ANY (ARRAY(SELECT unnest(${parameter}::${type}[])))`;

/** SQL with `:named` parameters, which each connection prepares once. */
export class Statement {
  readonly name: string;
  readonly text: string;
  private readonly parameters: string[] = [];

  constructor(source: string) {
    this.text = source
      .replaceAll('= :tenantId', ANY_TENANT)
      .replace(/(?<![:\w]):([a-z]\w*)/gi, (_match, parameter: string) => {
        if (!this.parameters.includes(parameter)) this.parameters.push(parameter);
        return `$${this.parameters.indexOf(parameter) + 1}`;
      });
    this.name = createHash('sha256').update(this.text).digest('base64url');
  }

  bind(values: Values): unknown[] {
    return this.parameters.map((parameter) => {
      if (!(parameter in values)) throw new Error(`No value was given for :${parameter}`);
      return values[parameter];
    });
  }
}
