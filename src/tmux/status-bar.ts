import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from './syntax.js';
import type { Run } from './tmux.js';

const formats = ['window-status-format', 'window-status-current-format'];
const suffix = '#{@panegram}';
/** None of them is bound in a plain tmux. */
const keys = ['N', 'a', 'g', 'A', 'G'];
const jump = `if-shell -F '#{@panegram-next}' { run-shell -C "switch-client -t '#{@panegram-next}'" } { display-message 'No agent is waiting' }`;

/** The user's consent is a file, so that it outlasts a tmux server without any edit to their tmux.conf. */
export function consentPath(stateDirectory: string): string {
  return join(stateDirectory, 'tmux-status');
}

export const hasConsent = (stateDirectory: string): boolean => existsSync(consentPath(stateDirectory));

/** Resolves with the key that jumps, which is the first that the user has left free. */
export async function installStatusBar(run: Run): Promise<string | undefined> {
  for (const name of formats) {
    const [current = ''] = await run(['show-options', '-gwv', name]);
    if (!current.includes(suffix)) await run(['set-option', '-gw', name, current + suffix]);
  }
  const bound = await boundKeys(run);
  const key = keys.find((each) => bound.get(each)?.includes('@panegram')) ?? keys.find((each) => !bound.has(each));
  if (key) await run(['bind-key', key, jump]);
  return key;
}

export async function uninstallStatusBar(run: Run): Promise<void> {
  for (const name of formats) {
    const [current = ''] = await run(['show-options', '-gwv', name]);
    if (current.includes(suffix)) await run(['set-option', '-gw', name, current.replace(suffix, '')]);
  }
  for (const [key, command] of await boundKeys(run)) if (command.includes('@panegram')) await run(['unbind-key', key]);
  const windows = await run(['if-shell', '-F', '#{S:x}', "list-windows -a -F '#{window_id}'"]);
  await Promise.all(noStatus(windows).map((commands) => run(...commands)));
}

/** What takes every mark away, in lists that are each short enough for one call. */
export function noStatus(windowIds: string[]): Command[][] {
  return [[['set-option', '-gqu', '@panegram-next']], ...windowIds.map((id) => windowStatus(id, '', undefined))];
}

/** `next` is where the key leads from this window, when that is not where it leads from any other. */
export function windowStatus(windowId: string, label: string, next: string | undefined): Command[] {
  const set = (name: string, value: string | undefined): Command => [
    'set-option',
    value ? '-wq' : '-wqu',
    '-t',
    windowId,
    name,
    ...(value ? [value] : []),
  ];
  return [set('@panegram', label), set('@panegram-next', next)];
}

async function boundKeys(run: Run): Promise<Map<string, string>> {
  const lines = await run(['list-keys', '-T', 'prefix']);
  return new Map(lines.map((line) => [/-T prefix +(\S+)/.exec(line)?.[1] ?? '', line]));
}
