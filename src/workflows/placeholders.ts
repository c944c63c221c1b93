import { closest, suggestion } from '../config/spelling.js';

const plain = ['task', 'fail_reason', 'contract', 'target'];
const ofSteps = ['branch', 'directory', 'pr', 'output'];
/** `${…}` is the shell's. */
const braces = /(?<!\$)\{([\w.-]+)\}/g;

export type Values = Record<string, string>;

export function placeholdersIn(text: string): string[] {
  return [...text.matchAll(braces)].flatMap(([, name = '']) => (isPlaceholder(name) ? name : []));
}

/** Other words in braces, as in awk or code, are left alone unless they are nearly one of ours. */
export function problemWith(text: string, stepIds: string[]): string | undefined {
  for (const [whole, name = ''] of text.matchAll(braces)) {
    const [head = '', id = '', ...rest] = name.split('.');
    const field = rest.join('.');
    const near = !plain.includes(name) && name.length > 3 && closest(name, plain);
    if (near && name.length >= near.length - 1) return `has ${whole}. Did you mean {${near}}?`;
    if (head === 'step' && id) return `has ${whole}, which must begin with “steps”.`;
    if (head !== 'steps') continue;
    if (!stepIds.includes(id)) return `has ${whole}, and there is no such step. ${suggestion(id, stepIds)}`;
    if (!ofSteps.includes(field)) return `has ${whole}, which must end in one of: ${ofSteps.join(', ')}.`;
  }
  return undefined;
}

/** In one pass, so a value is never searched for placeholders. */
export function filled(text: string, values: Values): string {
  return text.replace(braces, (whole, name: string) => (isPlaceholder(name) ? (values[name] ?? '') : whole));
}

/**
 * The values travel in variables, so the shell never reads them as code. Quotes are followed only so that each stays
 * one word, and misreading them cannot change that.
 */
export function filledCommand(command: string, values: Values): { command: string; variables: Values } {
  const variables: Values = {};
  let quote = '';
  const withVariables = command.replace(
    new RegExp(`\\\\.|['"]|^[ \\t]*#.*|${braces.source}`, 'gm'),
    (found, name?: string) => {
      if (found === quote || (quote === "'" && found === "\\'")) quote = '';
      else if (quote === '' && /^['"]$/.test(found)) quote = found;
      if (name === undefined || !isPlaceholder(name)) return found;
      const variable = `PANEGRAM_VALUE_${Object.keys(variables).length + 1}`;
      variables[variable] = (values[name] ?? '').replaceAll('\0', '');
      return quote === '"' ? `\${${variable}}` : `${quote}"\${${variable}}"${quote}`;
    },
  );
  return { command: withVariables, variables };
}

function isPlaceholder(name: string): boolean {
  return plain.includes(name) || name.startsWith('steps.');
}
