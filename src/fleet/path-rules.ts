import type { PathRules } from './worktrees.js';

/** The changed paths that a task may not touch. `changed` lists those that match some of git's pathspecs. */
export async function strayPaths(
  changed: (pathspecs: string[]) => Promise<string[]>,
  { allowedPaths = [], forbiddenPaths = [] }: PathRules,
): Promise<string[]> {
  const outside =
    allowedPaths.length > 0 ? await changed(['.', ...allowedPaths.map((glob) => `:(glob,exclude)${glob}`)]) : [];
  const forbidden = forbiddenPaths.length > 0 ? await changed(forbiddenPaths.map((glob) => `:(glob)${glob}`)) : [];
  return [...new Set([...outside, ...forbidden])];
}
