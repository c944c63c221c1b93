import type { Duplex } from 'node:stream';
import { codeOf, messageOf } from '../../system/log.js';
import { printable } from '../../system/printable.js';
import { Refusal } from '../session.js';
import { explainFailure } from './failure.js';
import { answer, type LinkRequest, markedLine, readMarkedLine } from './handshake.js';
import { SshProcess } from './process.js';
import { remoteCommand } from './remote-command.js';

/** For the connection, the login shell and a node's start together. */
const patienceMs = 60_000;

/** These win over the user's configuration, which is meant for a person at a terminal. */
const options = [
  'BatchMode=yes',
  'StrictHostKeyChecking=yes',
  'UpdateHostKeys=no',
  'ForwardAgent=no',
  'ForwardX11=no',
  'ClearAllForwardings=yes',
  'Tunnel=no',
  'RemoteCommand=none',
  'PermitLocalCommand=no',
  // A shared connection outlives us with our pipes, and a dead one would take every new attempt.
  'ControlMaster=no',
  'ControlPath=none',
  'ControlPersist=no',
  'LogLevel=ERROR',
  'ConnectTimeout=15',
  'ConnectionAttempts=1',
];
/** OpenSSH before 8.7 refuses these, and cannot be configured otherwise. */
const newerOptions = ['ForkAfterAuthentication=no', 'StdinNull=no', 'SessionType=default'];

export interface Call {
  target: string;
  /** The shell words that run Panegram there. */
  command?: string | undefined;
  /** Panegram's arguments. No shell may find anything special in them. */
  args: string[];
  request: LinkRequest;
  /** Has no secrets. */
  environment: NodeJS.ProcessEnv;
  /** How long the link may be silent. */
  silenceMs: number;
  /** Gives up the attempt. It has no effect on a stream that was handed over. */
  signal: AbortSignal;
}

export interface Dialled {
  stream: Duplex;
  /** What a hub calls the node that dialled it. */
  name: string | undefined;
}

/** Reaches the relay on another machine. Rejects with a Refusal that names the remedy. */
export async function dial(call: Call, extraOptions = newerOptions): Promise<Dialled> {
  const { target, command, args, environment, silenceMs, signal } = call;
  if (!/^[^\s\p{Cc}-][^\s\p{Cc}]{0,254}$/u.test(target))
    throw new Refusal(
      'An ssh target is a host, user@host or ssh://user@host:port, and does not start with a hyphen. Put options in ~/.ssh/config.',
      { retryable: false },
    );
  if (/^[^:]+:\d+$/.test(target))
    throw new Refusal(`ssh takes a port only in this form: ssh://${target}`, { retryable: false });
  signal.throwIfAborted();
  // An ssh whose parent was killed ends with its input. On a dead network, only these probes end it.
  const probes = [`ServerAliveInterval=${Math.max(2, Math.ceil(silenceMs / 2000))}`, 'ServerAliveCountMax=3'];
  const flags = [...options, ...extraOptions, ...probes].flatMap((option) => ['-o', option]);
  const ssh = new SshProcess(['-T', ...flags, '--', target, remoteCommand(command, args)], environment);
  const giveUp = (): void => void ssh.destroy();
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    giveUp();
  }, patienceMs);
  signal.addEventListener('abort', giveUp);
  try {
    ssh.write(markedLine(call.request));
    const said = await readMarkedLine(ssh, answer).catch((error) => {
      throw new Refusal(`${target} ${messageOf(error)}. Make its shell’s start-up files quiet.`);
    });
    if (said?.refusal) throw new Refusal(`${target}: ${printable(said.refusal)}`, { retryable: !said.isLasting });
    if (said) return { stream: ssh, name: said.name && printable(said.name) };
    signal.throwIfAborted();
    if (isLate)
      throw new Refusal(
        `${target} did not answer within ${patienceMs / 1000} seconds. Check that \`ssh ${target} true\` returns by itself.`,
      );
    const ending = await ssh.ended;
    const { stderr, error } = ending;
    if (codeOf(error) === 'ENOENT') throw new Refusal('ssh is not on Panegram’s PATH. Install OpenSSH’s client.');
    if (error) throw new Refusal(`ssh did not start: ${error.message}`);
    if (extraOptions.length > 0 && /command-line.*Bad configuration option/.test(stderr)) return await dial(call, []);
    throw explainFailure(target, call.request.node ? 'hub' : 'node', ending);
  } catch (error) {
    giveUp();
    throw error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
  }
}
