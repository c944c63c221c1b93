import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import pLimit from 'p-limit';
import { quoted } from '../config/shell-words.js';

const timeoutMs = 5000;

export interface Outcome {
  stdout: string;
  stderr: string;
  exitCode: number;
}

type Shell = ChildProcessByStdio<Writable, Readable, null>;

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
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    const forget = (): void => {
      if (this.#shell === shell) this.#shell = undefined;
    };
    shell.on('error', forget).on('exit', forget);
    shell.stdin.on('error', forget);
    // Without the first trap, an answer to a bridge that has died would end the shell before the second.
    shell.stdin.write(`trap : PIPE; exec 3>&1; ${this.#parting}\n`);
    shell.stdout.setEncoding('utf8');
    this.#shell = shell;
    return shell;
  }

  #ask(shell: Shell, argv: string[], input: string | undefined): Promise<Outcome> {
    const marker = randomUUID();
    const program = basename(argv[0] ?? '');
    const command =
      input === undefined ? `exec ${words(argv)} </dev/null` : `printf %s ${word(input)} | ${words(argv)}`;
    return new Promise((resolve, reject) => {
      let output = '';
      const settle = (result: Outcome | Error): void => {
        clearTimeout(timer);
        shell.off('error', settle).off('exit', onExit).stdout.off('data', onData);
        if (result instanceof Error) reject(result);
        else resolve(result);
      };
      const onExit = (): void => settle(new Error(`the shell that runs ${program} has ended`));
      const onData = (chunk: string): void => {
        output += chunk;
        if (!output.endsWith(`${marker}.`)) return;
        const [stdout = '', exitCode, stderr = ''] = output.split(marker);
        settle({ stdout, stderr, exitCode: Number(exitCode) });
      };
      const timer = setTimeout(() => {
        this.#abandon(shell);
        settle(new Error(`${program} did not answer within ${timeoutMs / 1000} s`));
      }, timeoutMs);
      shell.on('error', settle).on('exit', onExit).stdout.on('data', onData);
      // In braces, a line that a kill cuts short is not run at all.
      shell.stdin.write(`{ e=$(${command} 2>&1 >&3 3>&-); printf %s ${marker} $? ${marker} "$e" ${marker}.; }\n`);
    });
  }

  #abandon(shell: Shell): void {
    this.#shell = undefined;
    if (shell.pid && shell.exitCode === null && shell.signalCode === null) process.kill(-shell.pid, 'SIGKILL');
    shell.stdin.destroy();
    shell.stdout.destroy();
  }
}

const word = (text: string): string => quoted(text.replaceAll('\0', ''));
const words = (argv: string[]): string => argv.map(word).join(' ');
