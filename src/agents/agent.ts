import type { Kind } from '../store/kind.js';
import type { Log } from '../system/log.js';
import type { Processes } from '../system/processes.js';
import type { ScreenDialect } from '../terminal/plain/dialect.js';
import type { Delivery, Held } from '../terminal/submit.js';
import type { Terminal } from '../terminal/terminal.js';
import type { AgentEvent, Answer } from './events.js';

export { Refusal, UnknownCommand } from '../terminal/refusal.js';

/** A kind of coding agent. Nothing outside its folder knows more about it than this. */
export interface Agent {
  /** Used in settings, hooks and stored state. */
  name: string;
  label: string;
  /** Whether this command line is an interactive session of the agent. */
  recognises(argv: string[]): boolean;
  /** Its own command, which `PANEGRAM_<NAME>_COMMAND` can replace. */
  program: string;
  /** Its npm package, and the range of versions that the tests run. */
  versions?: { package: string; oldest: string; newest: string };
  /** What `launch` honours beyond a fresh session that asks before it acts. */
  launches: readonly ('no-approvals' | 'continue' | 'resume' | 'fork' | 'model' | 'instructions')[];
  launch(options: LaunchOptions): Launch | Promise<Launch>;
  /** Instructions are added to the user's own, and change nothing else. */
  addsInstructions?: boolean;
  /** Its past conversations in a directory, newest first. `environment` has the `variables`. */
  conversations?(directory: string, environment: NodeJS.ProcessEnv): Conversation[] | Promise<Conversation[]>;
  /** A shell runs whatever it is sent, so it is followed only where a user asked for it. */
  isShell?: boolean;
  /** The variables of the agent's environment that say where it keeps its files. They are stored, so no secrets. */
  variables: string[];
  /** Its built-in commands that are of use from a phone. */
  commands: AgentCommand[];
  /** Present when the agent can be set up to report through hooks. */
  hooks?: HookInstaller;
  /** Absent for an agent that only its screen tells of. */
  channels?: Channels;
  /** For following it by its screen: always where it has no channels, else while they fail. */
  screen?: {
    /** It takes a bracketed paste of several lines as one message, as any agent with channels does. */
    multiline?: boolean | undefined;
    /** Where the general rules would misread it. */
    dialect?(): Promise<Partial<ScreenDialect>>;
  };
}

export interface Channels {
  /** The format of what its link saves. It is known from the start, so that the state is backed up before an upgrade. */
  position: Kind;
  /** Imports what it takes to follow them, which a user who never runs the agent need not pay for. */
  load(): Promise<Follow>;
}

/** Ties a link to the format of what it saves. It is given only what that format has read. */
export function channels<Saved>(position: Kind<Saved>, load: () => Promise<Follow<Saved>>): Channels {
  return { position, load: load as Channels['load'] };
}

export type Follow<Saved = unknown> = (context: AgentContext<Saved>, giveUp: GiveUp) => AgentLink;

/** Hands the agent over to its screen, until its channels tell of a turn again. The reason completes "… because". */
export type GiveUp = (reason: string) => void;

export interface LaunchOptions {
  directory: string;
  /** Otherwise the agent must ask before it acts, whatever its own default is. */
  noApprovals?: boolean | undefined;
  /** The latest conversation in the directory, or the one with this id. */
  resume?: 'latest' | { id: string } | undefined;
  /** Begins with a copy of the conversation with this id, which stays as it is. */
  forkOf?: string | undefined;
  model?: string | undefined;
  instructions?: string | undefined;
  /** Panegram's own directory. */
  stateDirectory: string;
  /** Panegram's commands that it may use without asking, such as `step pass`. Nothing else may come with them. */
  granted?: string[] | undefined;
}

export interface Launch {
  args: string[];
  environment?: Record<string, string>;
}

export interface Conversation {
  id: string;
  title: string;
  updatedAt: number;
}

export interface AgentContext<Saved = unknown> {
  /** The process that was found, then any below it that are the same agent. The last is the real program. */
  pids(): number[];
  processes: Processes;
  /** The `variables`, from the agent's own environment where the system shows it, else from the bridge's. */
  environment: NodeJS.ProcessEnv;
  terminal: Terminal;
  /** Panegram's own directory, where hooks and plugins can meet the bridge. */
  stateDirectory: string;
  /** Whether keys for the pane reach this very process at this moment. */
  isInFront(): Promise<boolean>;
  /** What happened before this time is history, and is not reported. */
  since: number;
  /** The last `saved` that was reported for this process, also by an earlier run of the bridge. */
  saved: Saved | undefined;
  /** Stores `saved` and acts on the events in one transaction, so that a crash neither loses nor repeats them. */
  report(events: AgentEvent[], saved: Saved): void;
  log: Log;
}

/** The bridge's hold on one running agent. */
export interface AgentLink {
  /** The sweep: catch up on whatever no signal announced. A pane that `isStill` has printed nothing since the last. */
  refresh(hint?: { isStill: boolean }): Promise<void>;
  /** Submits the text once, or not at all; a receipt follows as an event. Throws a Refusal when it fails. */
  deliver(delivery: Delivery): Promise<Held | undefined>;
  /** Whether a message that reached the agent after this time would have been reported by now. */
  wouldHaveReported?(since: number): boolean;
  /** Answers that very prompt, or resolves with `outdated` and presses nothing. Throws a Refusal when it fails. */
  answer(promptId: string, answer: Answer): Promise<'answered' | 'outdated'>;
  /** Resolves with false when there was nothing to interrupt. */
  interrupt(): Promise<boolean>;
  /** What tells the dialog in these rows of its pane from any other, also from one like it a moment later. */
  dialogIn(rows: string[]): string | undefined;
  /** The conversation's prompts and replies, newest first. Absent for an agent that keeps no record. */
  history?(): AsyncIterable<Utterance> | Iterable<Utterance>;
  /** The commands and skills that the user has added. */
  ownCommands?(): Promise<AgentCommand[]>;
  /** What its toolbar offers at this moment. */
  actions?(): Promise<AgentAction[]>;
  /** For a shell: types a line into the command that is running. */
  feed?(text: string): Promise<void>;
  /** Whether hooks from this process, which is none of its `pids`, are about its conversation. */
  speaksFor?(pid: number): boolean;
  receiveHook?(call: HookCall): void;
  /** Reports what is left to read, and lets go without disturbing the agent. */
  close(): void;
}

export interface AgentCommand {
  /** Without the slash. */
  name: string;
  description: string;
}

export interface Utterance {
  from: 'user' | 'agent';
  text: string;
}

export interface AgentAction {
  id: string;
  /** Says how things stand now. */
  label: string;
  /** A command to send, or something to do. Neither may answer a prompt. */
  effect: string | (() => Promise<void>);
}

/** A hook process, which waits until it gets its response. */
export interface HookCall {
  payload: unknown;
  respond(output?: object): void;
  /** Fires when the agent ends the hook first. */
  abandoned: AbortSignal;
}

/** How a hook finds the bridge. */
export interface HookRoute {
  /** A shell command that forwards its standard input. It takes the agent's pid as one more argument. */
  command: string;
  stateDirectory: string;
}

export interface HookInstaller {
  /** The file that holds the hooks. */
  location(environment: NodeJS.ProcessEnv): string;
  status(location: string, route: HookRoute): 'installed' | 'outdated' | 'missing';
  install(location: string, route: HookRoute): void;
  uninstall(location: string): void;
  /** An opt-in in the same file, for an agent that tells its limits only to a status-line command. */
  statusLine?: Omit<HookInstaller, 'location' | 'statusLine'>;
}
