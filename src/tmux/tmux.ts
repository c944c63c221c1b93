import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ifPresent } from '../system/files.js';
import { Calls, type Request, TmuxError } from './calls.js';
import { type Listing, listingRequest, readListing } from './listing.js';
import { Pane } from './pane.js';
import { isListening, startServer } from './server.js';
import { type Command, formatCommands, literal, nameAsGiven } from './syntax.js';

export interface Opening {
  session: string;
  name: string;
  directory: string;
  argv: string[];
  /** Split this pane instead of opening a window. */
  beside?: string | undefined;
}

export type Run = (...commands: Command[]) => Promise<string[]>;

/** The user's tmux server, which may not be there yet and may be replaced at any time. */
export class Tmux {
  readonly socket: string;
  readonly #environment: NodeJS.ProcessEnv;
  readonly #calls: Calls;
  /** By process and start time. */
  readonly #names = new Map<string, string>();
  #wasListening = false;
  #lastKey: { askedAt: number; at: Promise<number> } | undefined;

  constructor(socket: string | undefined, environment: NodeJS.ProcessEnv) {
    this.socket = socketPath(socket, environment);
    this.#calls = new Calls(this.socket, environment);
    this.#environment = environment;
  }

  /** These servers keep their names, however their socket is spelt now. Stored ids derive from them. */
  keepNames(servers: string[]): void {
    for (const server of servers) this.#names.set(identityOf(server), server);
  }

  /** Nothing when no server runs. Throws when the answer is not known. */
  async list(): Promise<Listing | undefined> {
    this.#wasListening ||= await isListening(this.socket);
    if (!this.#wasListening) return undefined;
    try {
      const listing = readListing((await this.#calls.ask(listingRequest())) ?? [], (each) => this.#nameOf(each));
      if (!listing) throw new TmuxError('tmux gave a listing that cannot be read');
      return listing;
    } catch (error) {
      this.#wasListening = await isListening(this.socket);
      if (this.#wasListening) throw error;
      return undefined;
    }
  }

  pane(server: string, id: string): Pane {
    return new Pane(id, (request) => {
      // In the same call it costs nothing, and a card or a reply then need not wait for one. Whoever needs it sees it fail.
      this.lastKeyAt(300).catch(() => {});
      return this.#calls.ask(onServer(server, request));
    });
  }

  /** Runs commands on that very server. */
  runner(server: string): Run {
    return async (...commands) => (await this.#calls.ask(onServer(server, { commands }))) ?? [];
  }

  /** Has each list of commands run on that server when the bridge has ended, also by SIGKILL. */
  runAtEnd(server: string, lists: Command[][]): void {
    this.#calls.askAtEnd(lists.map((commands) => onServer(server, { commands })));
  }

  /** When a key was last pressed in an attached client, or 0. tmux counts in whole seconds, so it may be one old. */
  lastKeyAt(maxAgeMs = 1000): Promise<number> {
    if (!this.#wasListening) return Promise.resolve(0);
    if (this.#lastKey && performance.now() - this.#lastKey.askedAt < maxAgeMs) return this.#lastKey.at;
    const at = this.#calls
      .ask({ commands: [['list-clients', '-F', '#{client_activity}']], conditions: [{ format: '#{S:x}' }] })
      .then((times = []) => Math.max(0, ...times.map(Number)) * 1000);
    this.#lastKey = { askedAt: performance.now(), at };
    return at;
  }

  /** Returns the name as a listing will give it. */
  async renameWindow(server: string, windowId: string, name: string): Promise<string> {
    await this.runner(server)(['rename-window', '-t', windowId, '--', literal(name)]);
    const pane = (await this.list())?.panes.find((each) => each.windowId === windowId);
    return pane?.windowName ?? nameAsGiven(name);
  }

  /** Starts the server, and the session, if need be. Resolves with the new pane's id. */
  async open({ session, name, directory, argv, beside }: Opening): Promise<string> {
    const details = ['-d', '-P', '-F', '#{pane_id}', '-c', literal(directory)];
    const window = [...details, '-n', literal(name), '--', ...argv];
    // Nobody is attached to give it a size, and 80 by 24 hides most of a dialog.
    const [size, target] = [
      ['-x', '100', '-y', '40'],
      ['-t', `=${session}:`],
    ];
    const grow = formatCommands([
      ['resize-window', ...target, ...size],
      ['set-option', '-wu', ...target, 'window-size'],
    ]);
    // tmux 3.2 gives a session's first window the size of the client that asked, which has none.
    const newSession = [
      ['new-session', '-s', literal(session), ...size, ...window],
      ['if-shell', '-F', '#{m:3.2*,#{version}}', grow],
    ];
    const listing = await this.list();
    if (!listing) {
      const printed = await startServer(this.socket, newSession, this.#environment);
      // The user's tmux.conf may have made that very session.
      return printed ? paneIdIn(printed) : this.open({ session, name, directory, argv });
    }
    const run = this.runner(listing.server);
    if (beside) return paneIdIn(await run(['split-window', '-t', beside, ...details, '--', ...argv]));
    const hasSession = listing.panes.some(({ sessionNames }) => sessionNames.includes(session));
    return paneIdIn(await run(...(hasSession ? [['new-window', ...target, ...window]] : newSession)));
  }

  /** Ends what runs in the pane, and runs this instead. */
  async respawn(server: string, paneId: string, directory: string, argv: string[]): Promise<void> {
    await this.runner(server)(['respawn-pane', '-k', '-t', paneId, '-c', literal(directory), '--', ...argv]);
  }

  async killWindow(server: string, windowId: string): Promise<void> {
    await this.runner(server)(['kill-window', '-t', windowId]);
  }

  close(): void {
    this.#calls.close();
  }

  #nameOf(identity: string): string {
    const name =
      this.#names.get(identity) ?? `${ifPresent(() => realpathSync(this.socket)) ?? this.socket}:${identity}`;
    this.#names.set(identity, name);
    return name;
  }
}

/** A later server gives the same ids to other panes. */
function onServer(server: string, request: Request): Request {
  const isSame = {
    format: `#{==:#{pid}:#{start_time},${identityOf(server)}}`,
    otherwise: 'the tmux server of this window has ended',
  };
  return { ...request, conditions: [isSame, ...(request.conditions ?? [])] };
}

function identityOf(server: string): string {
  return server.split(':').slice(-2).join(':');
}

/** The user's hooks, and complaints about their tmux.conf, can print beside it. */
export function paneIdIn(lines: string[]): string {
  return lines.find((line) => /^%\d+$/.test(line)) ?? '';
}

/** The socket that `tmux`, `tmux -L name` or `tmux -S path` would use. */
function socketPath(setting: string | undefined, environment: NodeJS.ProcessEnv): string {
  if (setting?.includes('/')) return setting;
  const surrounding = setting === undefined && environment.TMUX?.split(',')[0];
  return surrounding || join(environment.TMUX_TMPDIR || '/tmp', `tmux-${process.getuid?.()}`, setting ?? 'default');
}
