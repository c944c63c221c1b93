import { type ChildProcessWithoutNullStreams as Shell, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import pLimit from 'p-limit';
import { quoted } from './shell-words.js';

const timeoutMs = 5000;

export interface Outcome {
  stdout: string;
  stderr: string;
  exitCode: number;
}

/**
 * Runs short programs one after another. Starting one costs less than half from a small shell of what it does from
 * Node. The shell ends when its input does, so with the bridge, however that ends.
 */
export class ResidentShell {
  readonly #environment: NodeJS.ProcessEnv;
  readonly #inTurn = pLimit(1);
  #shell: Shell | undefined;
  #parting = 'trap - EXIT';
  #closed = false;

  constructor(environment: NodeJS.ProcessEnv) {
    // With these, bash would run a file of the user's, or change how it reads.
    this.#environment = { ...environment, BASH_ENV: undefined, ENV: undefined, SHELLOPTS: undefined };
  }

  /** Rejects when the program does not end in time. `input` shows in no command line. */
  run(argv: string[], input?: string): Promise<Outcome> {
    return this.#inTurn(() => {
      if (this.#closed) throw new Error('Panegram is stopping');
      return this.#ask(this.#shell ?? this.#start(), argv, input);
    });
  }

  /** Has these run when the bridge has ended, also by SIGKILL. They replace those of the call before. */
  runAtEnd(commands: string[][]): void {
    const script = commands.map((argv) => `${words(argv)} </dev/null >/dev/null;`).join(' ');
    this.#parting = `trap ${word(script)} EXIT`;
    this.#shell?.stdin.write(`{ ${this.#parting}; }\n`);
  }

  close(): void {
    this.#closed = true;
    this.#shell?.stdin.end();
  }

  #start(): Shell {
    // Its own process group spares it a Ctrl-C that is meant for the bridge.
    const shell = spawn('/bin/sh', [], {
      env: this.#environment,
      cwd: '/',
      detached: true,
      stdio: 'pipe',
    });
    const forget = (): void => this.#forget(shell);
    shell.on('error', forget).on('exit', forget);
    shell.stdin.on('error', forget);
    // Without the first trap, an answer to a bridge that has died would end the shell before the second.
    shell.stdin.write(`trap : PIPE; ${this.#parting}\n`);
    for (const stream of [shell.stdout, shell.stderr]) stream.setEncoding('utf8');
    this.#shell = shell;
    return shell;
  }

  #ask(shell: Shell, argv: string[], input: string | undefined): Promise<Outcome> {
    const marker = randomUUID();
    const program = basename(argv[0] ?? '');
    const command = input === undefined ? `${words(argv)} </dev/null` : `printf %s ${word(input)} | ${words(argv)}`;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.#abandon(shell);
        reject(new Error(`${program} did not answer within ${timeoutMs / 1000} s`));
      }, timeoutMs);
      Promise.all([readUntil(shell.stdout, marker), readUntil(shell.stderr, marker)])
        .then(([stdout, rest]) => {
          const end = rest.lastIndexOf('\n');
          resolve({ stdout, stderr: rest.slice(0, end).trimEnd(), exitCode: Number(rest.slice(end)) });
        })
        .catch(() => {
          this.#forget(shell);
          reject(new Error(`the shell that runs ${program} has ended`));
        })
        .finally(() => clearTimeout(timer));
      // In braces, a line that a kill cuts short is not run at all.
      shell.stdin.write(`{ ${command}; printf '\\n%s' $?${marker} >&2; printf ${marker}; }\n`);
    });
  }

  #forget(shell: Shell): void {
    if (this.#shell === shell) this.#shell = undefined;
  }

  #abandon(shell: Shell): void {
    this.#forget(shell);
    if (shell.pid && shell.exitCode === null && shell.signalCode === null) process.kill(-shell.pid, 'SIGKILL');
    for (const stream of shell.stdio) stream?.destroy();
  }
}

function readUntil(stream: Readable, marker: string): Promise<string> {
  return new Promise((resolve, reject) => {
    let text = '';
    const onData = (chunk: string): void => {
      text += chunk;
      if (!text.endsWith(marker)) return;
      stream.off('data', onData).off('close', reject);
      resolve(text.slice(0, -marker.length));
    };
    stream.on('data', onData).once('close', reject);
  });
}

const word = (text: string): string => quoted(text.replaceAll('\0', ''));
const words = (argv: string[]): string => argv.map(word).join(' ');
