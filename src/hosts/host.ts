import type { InferOutput } from 'valibot';
import type { Records } from '../store/records.js';
import type { Commands } from './protocol/commands.js';
import type { MachineEvent } from './protocol/events.js';
import {
  type AgentKind,
  type InboxItem,
  type OpenPrompt,
  Refusal,
  type Session,
  type SessionEvent,
} from './session.js';

export type CommandName = keyof Commands;
export type Input<Name extends CommandName> = InferOutput<Commands[Name]['input']>;
export type Output<Name extends CommandName> = InferOutput<Commands[Name]['output']>;

export type View<Item extends { id: string }> = Pick<Records<Item>, 'get' | 'all' | 'watch'>;

/** One machine. All that goes in or comes out is plain data, so it may be this machine or one behind ssh. */
export interface Host {
  readonly name: string;
  /** It runs in this process, and shares the hub's transactions. */
  readonly isLocal: boolean;
  /** Stands before the ids of all that is its own. */
  readonly key: string;
  readonly home: string;
  readonly agents: AgentKind[];
  /** It is linked, and all that it had to tell has been heard. */
  readonly isReachable: boolean;
  /** Since when it has been unreachable. */
  readonly lostAt?: number | undefined;
  /** These three are as the machine last reported them. */
  readonly sessions: View<Session>;
  readonly prompts: View<OpenPrompt>;
  readonly inbox: View<InboxItem>;
  /** Settles after the events that the command caused have been heard. Rejects at once with Unreachable. */
  call<Name extends CommandName>(name: Name, input: Input<Name>): Promise<Output<Name>>;
  /** When a key was last pressed at its desk. It never waits for a network. */
  lastKeyAt(): Promise<number>;
}

export type HostEvent =
  | MachineEvent
  | { type: 'reachable' }
  | { type: 'unreachable' }
  /** It is about to be forgotten, with all its sessions. */
  | { type: 'removed' }
  /** Something that it reported has not come through. */
  | { type: 'gap'; reason: string };

/** Hears a host inside the transaction that stores the event, or that moves the cursor past it. */
export interface Audience<Event = HostEvent> {
  session(session: Session, event: SessionEvent): void;
  host(host: Host, event: Event): void;
}

/** The command was not sent, or its answer never came. */
export class Unreachable extends Refusal {}

export function requireReachable({ name, isReachable }: Host): void {
  if (!isReachable) throw new Unreachable(`${name} is unreachable, so nothing was done. Try again when it is back.`);
}

export function agentOn({ agents }: Host, name: string | undefined): AgentKind | undefined {
  return agents.find((agent) => agent.name === name);
}

/** For a question to several machines, where a slow one must not hold up the rest. Nothing unless it answers in time. */
export async function ifInTime<Result>(
  host: Host,
  asked: Promise<Result>,
  withinMs = 2000,
): Promise<Result | undefined> {
  if (host.isLocal) return asked;
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), withinMs);
  });
  try {
    return await Promise.race([asked, late]);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
