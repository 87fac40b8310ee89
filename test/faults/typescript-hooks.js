// Lets a script outside Jest import the tests' TypeScript, so that it shares their browser and relying party.
import { transform } from '@swc/core';

export function resolve(specifier, context, next) {
  return next(specifier, context).catch((error) => {
    if (!context.parentURL?.endsWith('.ts')) throw error;
    return next(specifier.replace(/\.js$/, '.ts'), context);
  });
}

export async function load(url, context, next) {
  if (!url.endsWith('.ts')) return next(url, context);
  const { source } = await next(url, { ...context, format: 'module' });
  const jsc = { target: 'es2022', parser: { syntax: 'typescript' } };
  return { format: 'module', source: (await transform(String(source), { jsc })).code };
}
