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

const hereDocument =
  /(?<!<)<<-?[ \t]*(?<mark>['"\\]?)(?<end>[A-Za-z_]\w*)['"]?(?<rest>.*\n)(?<body>[\s\S]*?^\t*\k<end>$)/my;
const comment = /(?<=^|\s)#.*/y;
const word = new RegExp(`${braces.source}|\\$\\(|[^]`, 'y');

/**
 * The values travel in variables, so the shell never reads them as code. Quotes are followed only so that each stays
 * one word, and misreading them cannot make code of it.
 */
export function filledCommand(command: string, values: Values): { command: string; variables: Values } {
  const variables: Values = {};
  const reference = (name: string): string => {
    const variable = `PANEGRAM_VALUE_${Object.keys(variables).length + 1}`;
    variables[variable] = (values[name] ?? '').replaceAll('\0', '');
    return `\${${variable}}`;
  };

  function rewritten(text: string, outermost = ''): string {
    /** The quotes and brackets that are open. Within `$(…)` or backticks, quoting begins anew. */
    const open = [outermost];
    let result = '';
    for (let at = 0; at < text.length; ) {
      const inner = open.at(-1) ?? '';
      const isBare = !['"', "'", '<<'].includes(inner);
      const match = (pattern: RegExp): RegExpExecArray | null => Object.assign(pattern, { lastIndex: at }).exec(text);
      const whole = isBare ? (match(comment) ?? match(hereDocument)) : null;
      const [found = '', name] =
        whole ?? (text[at] === '\\' && inner !== "'" ? [text.slice(at, at + 2)] : (match(word) ?? []));
      at += found.length;
      if (whole?.groups) {
        const { mark, rest = '', body = '' } = whole.groups;
        // Under a quoted mark the shell fills in nothing.
        result += found.slice(0, -(rest + body).length) + rewritten(rest) + (mark ? body : rewritten(body, '<<'));
      } else if (name !== undefined && isPlaceholder(name)) {
        const quote = inner === "'" ? inner : '';
        result += isBare || quote ? `${quote}"${reference(name)}"${quote}` : reference(name);
      } else {
        if (found === inner) open.pop();
        else if (inner !== "'" && (found === '$(' || (isBare && found === '('))) open.push(')');
        else if ((inner !== "'" && found === '`') || (isBare && /^['"]$/.test(found))) open.push(found);
        result += found;
      }
    }
    return result;
  }

  return { command: rewritten(command), variables };
}

function isPlaceholder(name: string): boolean {
  return plain.includes(name) || name.startsWith('steps.');
}
