import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { Duplex } from 'node:stream';
import { codeOf } from '../../system/log.js';

const keptStderrLength = 4096;
/** A jump host's ssh can stay on as a master, and hold the pipes open. */
const drainMs = 200;

export interface Ending {
  exitCode: number | null;
  stderr: string;
  /** It did not start. */
  error?: Error;
}

/** One ssh, as a stream. Destroying the stream ends ssh and its proxy, and their end destroys the stream. */
export class SshProcess extends Duplex {
  readonly ended: Promise<Ending>;
  readonly #child: ChildProcessWithoutNullStreams;
  #isOver = false;

  constructor(args: string[], environment: NodeJS.ProcessEnv) {
    super();
    // A jump host's ssh gets none of our options. With no terminal and no program to ask through, it cannot prompt.
    const env = { ...environment, SSH_ASKPASS_REQUIRE: 'never', SSH_ASKPASS: undefined, DISPLAY: undefined };
    const child = spawn('ssh', args, { env, detached: true, cwd: '/' });
    this.#child = child;
    let stderr = '';
    this.ended = new Promise<Ending>((resolve) => {
      child.on('error', (error) => resolve({ exitCode: null, stderr, error }));
      child.on('close', (exitCode) => resolve({ exitCode, stderr }));
      child.on('exit', (exitCode) => {
        this.#endGroup();
        setTimeout(() => resolve({ exitCode, stderr }), drainMs).unref();
      });
    });
    this.ended.then(() => this.destroy());
    // With too many files open, a child has no pipes.
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      stderr = (stderr + text).slice(-keptStderrLength);
    });
    child.stdout?.on('data', (chunk: Buffer) => this.push(chunk) || child.stdout.pause());
    // A broken pipe means that ssh has ended, and its exit says why.
    for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe?.on('error', () => {});
  }

  override _read(): void {
    this.#child.stdout?.resume();
  }

  override _write(chunk: Buffer, _: BufferEncoding, done: () => void): void {
    this.#child.stdin?.write(chunk, () => done());
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#endGroup();
    for (const pipe of [this.#child.stdin, this.#child.stdout, this.#child.stderr]) pipe?.destroy();
    done(error);
  }

  /** Once only, since the number may be another's later. */
  #endGroup(): void {
    if (this.#isOver || !this.#child.pid) return;
    this.#isOver = true;
    try {
      process.kill(-this.#child.pid, 'SIGKILL');
    } catch (error) {
      // macOS says EPERM of a group that holds only the dead.
      if (codeOf(error) !== 'ESRCH' && codeOf(error) !== 'EPERM') throw error;
    }
  }
}
