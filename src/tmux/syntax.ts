export type Command = string[];

const cStyle: Record<string, string> = { a: '\x07', b: '\b', f: '\f', r: '\r', v: '\v', 0: '\0' };

/** Commands as one string for tmux's parser. Every argument arrives as it is, whatever it holds. */
export function formatCommands(commands: Command[]): string {
  return commands.map((command) => command.map(quote).join(' ')).join(' ; ');
}

/** For arguments in which tmux expands formats, where `#(…)` would run a command. */
export function literal(text: string): string {
  // tmux leaves a run of hashes before a bracket as it is.
  return text.replace(/#+(\[)?/g, (run, bracket) => (bracket ? run : run + run));
}

/** A format that holds when each of these does. */
export function allOf(conditions: string[]): string {
  return conditions.reduce((both, condition) => `#{&&:${both},${condition}}`, '1');
}

/** A format for these variables, and the way to read what it prints, once or many times over. */
export function variables<Name extends string>(
  names: readonly Name[],
): { format: string; read(lines: string[]): Record<Name, string>[] } {
  return {
    // Quoted, a value holds no bare space, and its own backslashes can be told from those that tmux adds.
    format: names.map((name) => `#{q:${name}} `).join(''),
    read(lines) {
      const values = splitAtSpaces(lines.join('\n'));
      return Array.from({ length: Math.floor(values.length / names.length) }, (_, row) => {
        const [first = '', ...rest] = values.slice(row * names.length, (row + 1) * names.length);
        const own = [row > 0 ? first.slice(1) : first, ...rest];
        return Object.fromEntries(names.map((name, at) => [name, unquote(own[at] ?? '')])) as Record<Name, string>;
      });
    },
  };
}

/** tmux keeps a name with its backslashes doubled and, before 3.5, with one before a `$`. */
export function nameAsGiven(name: string): string {
  return name.replace(/\\([\\$])/g, '$1');
}

function splitAtSpaces(text: string): string[] {
  const values: string[] = [];
  for (let at = 0, start = 0; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === ' ') {
      values.push(text.slice(start, at));
      start = at + 1;
    }
  }
  return values;
}

/** Some versions also escape the control characters in what they print, and 3.4 a `$` before a letter. */
function unquote(value: string): string {
  return value.replace(/\\(?:\\\$|([0-7]{3})|(.))/gs, (_, octal?: string, character?: string) => {
    if (octal) return String.fromCharCode(Number.parseInt(octal, 8));
    return character === undefined ? '$' : (cStyle[character] ?? character);
  });
}

function quote(argument: string): string {
  const octal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${argument.replaceAll('\0', '').replace(/[^ -\uffff]|["$\\~\x7f]/g, octal)}"`;
}
