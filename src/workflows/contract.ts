import { Refusal } from '../hosts/session.js';
import type { Contract, Run } from './run.js';

const maxItems = 20;
const maxLength = 500;

export const noContract: Contract = { allowed: [], forbidden: [], checks: [] };

/** Takes the last lines of a task that begin with `allow:`, `forbid:` or `check:`. A person must have typed them. */
export function splitContract(text: string): { task: string; contract: Contract } {
  const rows = text.trim().split('\n');
  const contract: Contract = { allowed: [], forbidden: [], checks: [] };
  for (;;) {
    const [, key, value = ''] = /^\s*(allow|forbid|check):\s*(\S.*)/i.exec(rows.at(-1) ?? '') ?? [];
    if (!key) return { task: rows.join('\n').trim(), contract };
    do rows.pop();
    while (rows.at(-1)?.trim() === '');
    if (/check/i.test(key)) contract.checks.unshift(value.trim());
    else contract[/allow/i.test(key) ? 'allowed' : 'forbidden'].unshift(...pathsIn(value));
  }
}

/** Quotes, also a phone's curly ones, keep a path with spaces together and are no part of it. */
function pathsIn(text: string): string[] {
  return [...text.matchAll(/["'`“”„‘’](.+?)["'`“”‘’](?=[\s,]|$)|(?:\{.*?\}|[^\s,])+/g)].map(
    ([word, quoted]) => quoted ?? word,
  );
}

/** Throws a Refusal for what could not be shown whole or would match nothing. */
export function requireSound({ allowed, forbidden, checks }: Contract): void {
  const all = [...allowed, ...forbidden, ...checks];
  if (all.length > maxItems || all.join('').length > 4 * maxLength || all.some(({ length }) => length > maxLength))
    throw new Refusal(
      `A contract may have ${maxItems} paths and checks, of ${maxLength} characters each and ${4 * maxLength} together.`,
    );
  // A card would have to spell these out, and the end of the contract would no longer fit on it.
  if (all.some((item) => /[^\P{Cc}\n\t]|[\p{Cf}\p{Zl}\p{Zp}]/u.test(item)))
    throw new Refusal('A contract’s paths and checks may hold no invisible characters.');
  const foreign = [...allowed, ...forbidden].find((glob) => /^!|\{.*,.*\}/.test(glob));
  if (foreign !== undefined)
    throw new Refusal(`“${foreign}” would match nothing: git’s globs know neither ! nor {a,b}. Name each path.`);
  const outside = [...allowed, ...forbidden].find((glob) => /^[/~]|(^|\/)\.\.(\/|$)|^$/.test(glob));
  if (outside !== undefined)
    throw new Refusal(`“${outside}” must be a path from the repository’s root, such as src/**.`);
}

/** Adds what is laid down for one task to what holds in general. Its allowed paths take the others' place. */
export function narrowed(general: Contract, own: Contract): Contract {
  requireSound(own);
  return {
    allowed: own.allowed.length > 0 ? own.allowed : general.allowed,
    forbidden: [...new Set([...general.forbidden, ...own.forbidden])],
    checks: [...new Set([...general.checks, ...own.checks])],
  };
}

/** A person's checks replace the repository's, and a planner's can only add to them. */
export function checksOf({ contract, verify, parent }: Run): { name: string; text: string }[] {
  const own = contract.checks.map((text) => ({ name: text, text }));
  return verify && (parent || own.length === 0) ? [{ name: '.panegram/verify', text: verify }, ...own] : own;
}

/** In words, for an agent. */
export function describeContract(run: Run): string {
  const { allowed, forbidden } = run.contract;
  const rows = [
    allowed.length > 0 && `Change only these paths: ${allowed.join(' ')}`,
    forbidden.length > 0 && `Do not change these paths: ${forbidden.join(' ')}`,
    ...checksOf(run).map(({ name }) => `This must succeed: ${name}`),
  ];
  return rows.filter(Boolean).join('\n');
}

/** Judged by what stands before the first wildcard, so it errs towards yes. No paths means all. */
export function mayOverlap(some: string[], others: string[]): boolean {
  const stem = (glob: string): string => glob.replace(/^\.\//, '').replace(/[*?[].*/s, '');
  const meet = (a: string, b: string): boolean => stem(a).startsWith(stem(b)) || stem(b).startsWith(stem(a));
  return some.length === 0 || others.length === 0 || some.some((a) => others.some((b) => meet(a, b)));
}
