import type { InlineKeyboardButton, Message, Update, UserFromGetMe } from 'grammy/types';
import type { Catalogue } from '../config/catalogue.js';
import type { Settings } from '../config/settings.js';
import type { Labels } from '../grouping/labels.js';
import type { Projects } from '../grouping/projects.js';
import type { AllSessions } from '../hosts/all-sessions.js';
import type { Host, HostEvent } from '../hosts/host.js';
import type { Hosts } from '../hosts/hosts.js';
import type { Operation } from '../hosts/operation.js';
import type { Session, SessionListener } from '../hosts/session.js';
import type { ItemOf } from '../store/kind.js';
import type { awaitedKind } from '../store/kinds/cards.js';
import type { Records } from '../store/records.js';
import type { State } from '../store/state.js';
import type { Log } from '../system/log.js';
import type { Outbox, Outgoing, Shown } from '../telegram/outbox/outbox.js';
import type { Runs } from '../workflows/runs.js';
import type { Bindings } from './bindings.js';
import { shorten } from './button-labels.js';
import type { EndedSessions } from './recovery/ended.js';
import type { Refs } from './refs.js';

/** What features work with. */
export interface Chat extends State {
  hosts: Hosts;
  sessions: AllSessions;
  ended: EndedSessions;
  projects: Projects;
  labels: Labels;
  bindings: Bindings;
  outbox: Outbox;
  runs: Runs;

  settings: Settings;
  catalogue: Catalogue;
  /** Fetches a file that a user sent. */
  download(file: { file_id: string; file_size?: number }): Promise<Buffer>;
  refs: Refs;
  awaited: Records<Awaited>;
  telegram: { bot: UserFromGetMe; chatId: number };
  log: Log;
}

export type Awaited = ItemOf<typeof awaitedKind>;

/** A question that takes the user's own words. A request for permission is never one. */
export interface OpenQuestion {
  /** Differs for each question of a form. */
  id: string;
  title: string;
  since: number;
  /** The agent can take no message until it is answered. */
  blocksMessages: boolean;
  /** False when it closed first. */
  answer(text: string): Promise<boolean> | boolean;
}

/** One thing that the user can see or do. Only allowed users in the bridge's chat ever reach it. */
export interface Feature {
  commands?: Command[];
  /** By the action that `button` was given. */
  buttons?: Record<string, (tap: Tap) => Toast | Promise<Toast>>;
  /** Those of its buttons that still work in the topic of an unreachable machine. Any other tap is refused there. */
  needNoMachine?: string[];
  /** Returns false, without having done anything, to leave the message to the features after it. */
  onMessage?(incoming: Incoming): false | Promise<void> | void;
  /** The same for a message whose text has changed. What it was `before` is not known after a restart. */
  onEdit?(incoming: Incoming, before: string | undefined): false | Promise<void> | void;
  onSession?: SessionListener;
  onHost?(host: Host, event: HostEvent): void;
  /** The user is looking at the dashboard, which shows what is stored. */
  onListed?(): void;
  /** Its questions, and a way to hear that one has closed. */
  questions?: { openIn(topic: string): OpenQuestion[]; onChange(listener: () => void): void };
  /** What it offers to the command line, by name. */
  operations?: Record<string, Operation>;
  /** Called once the sessions are known. */
  onStart?(): void;
}

export interface Command {
  name: string;
  description: string;
  /** It may be a file's caption. */
  takesFile?: boolean;
  run(incoming: Incoming, argument: string): Promise<void> | void;
}

export interface Origin {
  update: Update;
  userId: number;
  topic: string;
  /** The session that the topic is bound to. */
  session: Session | undefined;
  /** Sends an answer to the topic. */
  respond(message: Outgoing | string): void;
  /** Treats the message as if it had just been sent. */
  handle(message: Message, isAsMeant?: boolean): Promise<void> | undefined;
}

export interface Incoming extends Origin {
  message: Message;
  /** The text or caption, as it was typed. */
  text: string;
  /** The key of the bridge's message that this one replies to. */
  repliesTo: string | undefined;
  /** The user has confirmed its very signs. */
  isAsMeant: boolean;
}

export interface Tap extends Origin {
  /** Any client can send any data, so these are claims to check against the state. */
  args: string[];
  messageId: number;
  /** Changes the message that holds the button. */
  edit(message: Shown | string): void;
}

/** A short note that the app shows over the chat. */
export type Toast = string | undefined;

/** For a list of labels that are not ours, see `button-labels.ts`. The arguments are ids without colons, and together with the action at most 64 bytes. */
export function button(
  label: string,
  action: string,
  ...args: (string | number)[]
): InlineKeyboardButton.CallbackButton {
  return { text: shorten(label, 60), callback_data: [action, ...args].join(':') };
}

export const unbound = 'This topic has no session. Send /new to start one, or /attach to bind a tmux window.';

/** For commands that make sense only in a bound topic. */
export function inSession(
  run: (session: Session, incoming: Incoming, argument: string) => Promise<void> | void,
): Command['run'] {
  return (incoming, argument) =>
    incoming.session ? run(incoming.session, incoming, argument) : incoming.respond(unbound);
}

/** For buttons that make sense only in a bound topic. */
export function inSessionTap(
  handle: (session: Session, tap: Tap) => Toast | Promise<Toast>,
): (tap: Tap) => Toast | Promise<Toast> {
  return (tap) => (tap.session ? handle(tap.session, tap) : unbound);
}

/** Previous and Next, as far as there are such pages. The page's number is the last argument. */
export function pager(page: number, hasMore: boolean, action: string, ...args: string[]): InlineKeyboardButton[] {
  return [
    ...(page > 0 ? [button('‹ Previous', action, ...args, page - 1)] : []),
    ...(hasMore ? [button('Next ›', action, ...args, page + 1)] : []),
  ];
}

/** A page number from a button. */
export function pageNumber(text: string | undefined): number {
  return /^\d{1,4}$/.test(text ?? '') ? Number(text) : 0;
}

export function inRows<Item>(items: Item[], width: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / width) }, (_, row) =>
    items.slice(row * width, (row + 1) * width),
  );
}
