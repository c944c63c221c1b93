import { type ChildProcess, fork } from 'node:child_process';
import { UserError } from '../system/user-error.js';

/** The largest frame whose picture still fits Telegram's 10000 pixels of width plus height. */
const maxColumns = 500;
export const maxRows = 200;

const renderTimeoutMs = 20_000;
const idleMs = 120_000;

export interface Frame {
  /** The lines of `tmux capture-pane -p -e -N`. Styles carry over from row to row. */
  rows: string[];
  columns: number;
  /** Counted from zero. Left out when the program hides it. */
  cursor?: { x: number; y: number } | undefined;
}

export type Order = { frame: Frame } | { photo: Buffer };
/** The image is empty when there is to be no photo. */
export type Reply = { image: Buffer } | { error: string };

/** Turns a screen into a PNG, and an image into a photo. A child process draws, so that neither its memory nor its time is the bridge's. */
export class Camera {
  readonly #environment: NodeJS.ProcessEnv;
  #child: ChildProcess | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #idleTimer: NodeJS.Timeout | undefined;
  #closed = false;

  /** The child gets the environment as it is, so it must hold no secrets. */
  constructor(environment: NodeJS.ProcessEnv) {
    this.#environment = environment;
  }

  async render(frame: Frame): Promise<Buffer> {
    checkSize(frame);
    return this.#inTurn({ frame });
  }

  /** Within Telegram's limits for a photo. Nothing for an image that is better sent as a file. */
  async fit(photo: Buffer): Promise<Buffer | undefined> {
    const fitted = await this.#inTurn({ photo });
    return fitted.length > 0 ? fitted : undefined;
  }

  close(): void {
    this.#closed = true;
    this.#stop();
  }

  /** One at a time, so that a crash or a hang fails only the order that met it. */
  #inTurn(order: Order): Promise<Buffer> {
    const picture = this.#queue.then(() => this.#ask(order));
    this.#queue = Promise.allSettled([picture]).then(() => undefined);
    return picture;
  }

  async #ask(order: Order): Promise<Buffer> {
    if (this.#closed) throw new Error('The screenshot was not drawn: the camera is closed.');
    clearTimeout(this.#idleTimer);
    this.#child ??= this.#start();
    try {
      const image = await exchange(this.#child, order);
      this.#idleTimer = setTimeout(() => this.#stop(), idleMs).unref();
      return image;
    } catch (error) {
      this.#stop();
      const reason = this.#closed ? 'the camera is closed' : (error as Error).message;
      throw new Error(`The screenshot was not drawn: ${reason}.`, { cause: error });
    }
  }

  #start(): ChildProcess {
    const child = fork(new URL('render-process.js', import.meta.url), {
      env: this.#environment,
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const forget = (): void => {
      if (this.#child === child) this.#child = undefined;
    };
    child.on('error', forget).on('exit', forget).on('disconnect', forget);
    // Only a render in progress keeps the bridge running, through its timer.
    child.unref();
    child.channel?.unref();
    return child;
  }

  #stop(): void {
    clearTimeout(this.#idleTimer);
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }
}

function checkSize({ rows, columns }: Frame): void {
  if (Number.isInteger(columns) && columns >= 1 && columns <= maxColumns && rows.length <= maxRows) return;
  throw new UserError(
    `A screenshot holds 1 to ${maxColumns} columns and up to ${maxRows} rows, but this pane has ${columns} columns and ${rows.length} rows.`,
  );
}

function exchange(child: ChildProcess, order: Order): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const finish = (reply: Reply): void => {
      clearTimeout(timer);
      child.off('message', finish).off('error', failed).off('exit', ended);
      if ('image' in reply) resolve(reply.image);
      else reject(new Error(reply.error));
    };
    const failed = (error: Error): void => finish({ error: `the drawing process failed (${error.message})` });
    const ended = (code: number | null, signal: string | null): void =>
      finish({ error: `the drawing process ended (${signal ?? `exit code ${code}`})` });
    const timer = setTimeout(() => finish({ error: `it took over ${renderTimeoutMs / 1000} s` }), renderTimeoutMs);
    child.on('message', finish).on('error', failed).on('exit', ended);
    // A process that could not be started may have no channel. Its error event follows.
    if (child.connected) child.send(order);
  });
}
