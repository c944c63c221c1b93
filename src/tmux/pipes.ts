import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import { newId } from '../store/records.js';
import type { Log } from '../system/log.js';
import { quoted } from '../system/shell-words.js';
import { AlertScanner } from './alerts.js';
import type { PaneInfo } from './listing.js';
import type { Tmux } from './tmux.js';

const maxPipes = 200;
const keysMs = 120_000;
/** With a pipe of ours open, such a key would close it instead of opening the user's. */
const toggle = /\bpipe-?p[a-z-]* +(-[IO]+ +)*-[IO]*o|\bpane_pipe\b/;

interface Pipe {
  /** What its listener calls itself. */
  name: string;
  socket?: Socket;
}

interface Parts {
  tmux: Tmux;
  /** Where the listeners connect. */
  socketPath: string;
  log: Log;
  onOutput(): void;
  onAlert(paneId: string, text: string): void;
}

/**
 * Hears the bells and notices of chosen panes, through `pipe-pane`. A pane has room for one pipe, and the user's goes
 * first: ours is opened only where there is none, never a second time, and is closed by ending its listener.
 */
export class AlertPipes {
  readonly #parts: Parts;
  readonly #pipes = new Map<string, Pipe>();
  #listener: Promise<Server> | undefined;
  #reading: Promise<boolean> | undefined;
  #keysReadAt = 0;
  #hasToggle = false;
  #marked = new Map<string, boolean>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Listens to these panes and no others. */
  hear(panes: PaneInfo[]): void {
    const wanted = new Map(panes.slice(0, maxPipes).map((pane) => [`${pane.server} ${pane.id}`, pane]));
    for (const [key, { socket }] of this.#pipes) {
      if (wanted.has(key)) continue;
      socket?.destroy();
      this.#pipes.delete(key);
    }
    this.#noteMarks(panes);
    for (const [key, pane] of wanted) {
      if (this.#pipes.has(key) || pane.isPiped) continue;
      const pipe = { name: `${pane.id} ${newId()}` };
      this.#pipes.set(key, pipe);
      this.#open(pane, pipe).catch((error) => {
        this.#pipes.delete(key);
        this.#parts.log.debug('Could not listen for bells', error);
      });
    }
  }

  /** Closes every pipe of ours if the user has a key that toggles one, which a reload of their settings may bring. */
  async checkKeys(server: string): Promise<void> {
    if (performance.now() - this.#keysReadAt < keysMs) return;
    if ([...this.#pipes.values()].some(({ socket }) => socket?.destroyed === false)) await this.#yieldsToKeys(server);
  }

  async close(): Promise<void> {
    this.hear([]);
    (await this.#listener)?.close();
  }

  /** Without a pipe, the mark that tmux puts on a window still tells of its first bell. */
  #noteMarks(panes: PaneInfo[]): void {
    const isHeard = ({ server, id }: PaneInfo): boolean =>
      this.#pipes.get(`${server} ${id}`)?.socket?.destroyed === false;
    for (const pane of panes) {
      const isNew = pane.hasBell && this.#marked.get(pane.windowId) === false;
      if (isNew && !isHeard(pane)) this.#parts.onAlert(pane.id, '');
    }
    this.#marked = new Map(panes.map(({ windowId, hasBell }) => [windowId, hasBell]));
  }

  async #open({ server, id }: PaneInfo, { name }: Pipe): Promise<void> {
    const { tmux, socketPath } = this.#parts;
    if (await this.#yieldsToKeys(server)) return;
    this.#listener ??= this.#listen();
    await this.#listener;
    const script = fileURLToPath(new URL('../../hooks/listen.pl', import.meta.url));
    // tmux would type whatever it printed into the pane, and `perl` may be a shim that talks.
    await tmux
      .pane(server, id)
      .pipeTo(`exec env -i PATH="$PATH" perl ${[script, socketPath, name].map(quoted).join(' ')} >/dev/null`);
  }

  /** Panes that are opened together share one reading. */
  #yieldsToKeys(server: string): Promise<boolean> {
    this.#reading ??= this.#readKeys(server).finally(() => {
      this.#reading = undefined;
    });
    return this.#reading;
  }

  async #readKeys(server: string): Promise<boolean> {
    this.#keysReadAt = performance.now();
    const found = (await this.#parts.tmux.runner(server)(['list-keys'])).some((line) => toggle.test(line));
    if (found && !this.#hasToggle)
      this.#parts.log.info('A key of yours toggles pipe-pane, so Panegram opens no pipe and hears fewer bells.');
    if (found) for (const { socket } of this.#pipes.values()) socket?.destroy();
    this.#hasToggle = found;
    return found;
  }

  async #listen(): Promise<Server> {
    const { socketPath } = this.#parts;
    const server = createServer((socket) => this.#read(socket));
    rmSync(socketPath, { force: true });
    await once(server.listen(socketPath), 'listening');
    chmodSync(socketPath, 0o600);
    return server;
  }

  #read(socket: Socket): void {
    const scanner = new AlertScanner();
    let paneId: string | undefined;
    socket.on('error', (error) => this.#parts.log.debug('A pane’s listener has gone', error));
    socket.setEncoding('utf8').on('data', (chunk: string) => {
      const [name = ''] = paneId ? [] : chunk.split('\n', 1);
      if (!paneId) {
        const pipe = [...this.#pipes.values()].find((each) => each.name === name && !each.socket);
        if (!pipe) return void socket.destroy();
        pipe.socket = socket;
        paneId = name.slice(0, name.indexOf(' '));
      }
      this.#parts.onOutput();
      for (const text of new Set(scanner.scan(chunk.slice(name.length)))) this.#parts.onAlert(paneId, text);
    });
  }
}
