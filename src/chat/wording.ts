import type { Host } from '../hosts/host.js';
import type { Hosts } from '../hosts/hosts.js';
import type { Session, Todo } from '../hosts/session.js';
import { shortPath } from '../system/short-path.js';

export function duration(ms: number): string {
  const seconds = Math.max(1, Math.round(ms / 1000));
  const minutes = Math.floor(seconds / 60);
  if (seconds < 60) return `${seconds}s`;
  return minutes < 60 ? `${minutes}m ${seconds % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function pathOn({ home }: Host, path: string): string {
  return shortPath(path, home);
}

/** Follows a place. Someone with one machine never sees it. */
export function onMachine({ areSeveral }: Hosts, { name }: Host): string {
  return areSeveral ? ` on ${name}` : '';
}

export function todoCount(todos: Todo[]): string | false {
  return todos.length > 0 && `${todos.filter(({ status }) => status === 'done').length}/${todos.length} done`;
}

export function oneLine(text: string): string {
  return text.slice(0, 1000).replace(/\s+/g, ' ').trim();
}

export const stateIcons: Record<Session['state'] | 'unreachable', string> = {
  waiting: '🔴',
  working: '🟡',
  starting: '🔵',
  idle: '🟢',
  exited: '⚫',
  unreachable: '🔌',
};

export const keyLabels: Record<string, string> = {
  Left: '←',
  Up: '↑',
  Down: '↓',
  Right: '→',
  Escape: 'Esc',
  BTab: '⇧Tab',
  'C-c': 'Ctrl-C',
};

/** Coarse, so that a message that shows it seldom needs an edit. */
export function age(since: number): string {
  const minutes = Math.floor((Date.now() - since) / 60_000);
  if (minutes < 60) return minutes < 1 ? 'just now' : `${minutes}m`;
  return minutes < 2880 ? `${Math.floor(minutes / 60)}h` : `${Math.floor(minutes / 1440)}d`;
}

export function megabytes(bytes: number): string {
  return `${Math.ceil(bytes / 2 ** 20)} MB`;
}

/** Characters that hide or reorder text could make a command read as something that it is not. */
export function revealed(text: string): string {
  const hidden = /[^\P{Cc}\n\t]|[\p{Cf}\p{Zl}\p{Zp}]/gu;
  return text.replace(/\r\n/g, '\n').replace(hidden, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

export function contextUse(session: Session | undefined): string | undefined {
  const { tokens, limit } = session?.context ?? {};
  return tokens
    ? `${limit ? `${Math.round((tokens / limit) * 100)}%` : `${Math.ceil(tokens / 1000)}k`} context`
    : undefined;
}

/** By this machine's clock, with the day when that is not today. */
export function clockTime(time: number): string {
  const date = new Date(time);
  const clock = date.toTimeString().slice(0, 5);
  return date.toDateString() === new Date().toDateString() ? clock : `${clock} on ${date.toDateString().slice(0, 10)}`;
}

export const changedSigns = 'Your app may have changed dashes, quotes or >> in it. Run this?';
