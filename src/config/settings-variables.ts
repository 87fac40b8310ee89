import { ConfigurationError } from './configuration.error.js';
import type { Variables } from './env-file.js';
import { BUILT_IN_SETTINGS, mergeSettings, SETTING_GROUPS, SettingsInput } from './tenant-settings.js';
import { InvalidInputError, validated } from './validation.js';

export interface SettingsVariables {
  /** From `IDP_DEFAULT__…`: below what the database says. */
  defaults: SettingsInput;
  /** From `IDP_TENANT__…`, by tenant id: above what the database says. */
  overrides: ReadonlyMap<string, SettingsInput>;
}

const SETTING_VARIABLE = /^IDP_(?:DEFAULT|TENANT__([A-Z0-9]+(?:_[A-Z0-9]+)*))__([A-Z]+(?:_[A-Z]+)*)__([A-Z_]+)$/;

export function readSettingsVariables(variables: Variables): SettingsVariables {
  let defaults: SettingsInput = {};
  const overrides = new Map<string, SettingsInput>();
  for (const [name, value] of Object.entries(variables)) {
    if (!/^IDP_(DEFAULT|TENANT)__/.test(name) || !value) continue;
    const [, tenant, group = '', key = ''] = SETTING_VARIABLE.exec(name) ?? [];
    const setting = readSetting(name, group.toLowerCase(), key.toLowerCase(), value);
    if (tenant === undefined) {
      defaults = mergeSettings(defaults, setting);
    } else {
      const id = tenant.toLowerCase().replaceAll('_', '-');
      overrides.set(id, mergeSettings(overrides.get(id), setting));
    }
  }
  return { defaults, overrides };
}

function readSetting(name: string, groupName: string, key: string, value: string): SettingsInput {
  const group = SETTING_GROUPS.find((known) => known === groupName);
  if (!group || !Object.hasOwn(BUILT_IN_SETTINGS[group], key)) {
    throw new ConfigurationError(`${name} names no setting; docs/configuration.md lists them`);
  }
  // A setting whose default is "none" can be put back to it.
  const builtIn: unknown = Reflect.get(BUILT_IN_SETTINGS[group], key);
  if (builtIn === null && value === 'null') return { [group]: { [key]: null } };
  try {
    return validated(SettingsInput, { [group]: { [key]: value } });
  } catch (error) {
    if (error instanceof InvalidInputError) throw new ConfigurationError(`${name} ${error.problems[0]?.message}`);
    throw error;
  }
}
