import { execa } from 'execa';
import { withoutSecrets } from '../../system/secrets.js';
import { UserError } from '../../system/user-error.js';

/** What the service runs. Nothing in it is secret. */
export interface Job {
  command: string[];
  environment: Record<string, string>;
  /** Panegram's directory. */
  directory: string;
}

/** The system's way to keep a user's program running. */
export interface Manager {
  file: string;
  /** What Node runs, with the arguments of `panegram`. */
  script: URL;
  render(job: Job): string;
  /** Starts what the file says, now and at each login. A running copy is replaced. */
  start(): Promise<void>;
  /** Starts what is installed, unless it runs. */
  wake(): Promise<void>;
  /** Whether a file with this text runs a node on this directory. */
  runsNode(text: string, directory: string): boolean;
  /** Stops it, and calls `removeFile` at the moment that suits the manager. */
  remove(removeFile: () => void): Promise<void>;
  isRunning(): Promise<boolean>;
  /** Where the log is, and what else to know. */
  hints(directory: string): string[];
}

/** The first arguments of a node's service, by which its file is known again. */
export const nodeWords = (directory: string): string[] => ['node', '--dir', directory];

export interface Control {
  /** Throws a UserError when the program fails. */
  must(...args: string[]): Promise<void>;
  /** What the program printed, or nothing when it said no. */
  ask(...args: string[]): Promise<string | undefined>;
}

export function controlThrough(
  [program, ...first]: [string, ...string[]],
  environment: NodeJS.ProcessEnv,
  advice: string,
): Control {
  const options = { env: withoutSecrets(environment), extendEnv: false, reject: false, timeout: 60_000 } as const;
  return {
    async must(...args) {
      const { failed, command, stderr, shortMessage } = await execa(program, [...first, ...args], options);
      if (failed) throw new UserError(`${command} failed: ${stderr || shortMessage}\n${advice}`);
    },
    async ask(...args) {
      const { failed, stdout } = await execa(program, [...first, ...args], options);
      return failed ? undefined : stdout;
    },
  };
}
