import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import * as v from 'valibot';
import { hostName } from '../../config/schemas.js';
import { loadDirectory, loadMachineSettings, type SettingSources } from '../../config/settings.js';
import { protocolVersion } from '../../hosts/protocol/link.js';
import { type LinkAnswer, type LinkRequest, markedLine, readMarkedLine, request } from '../../hosts/ssh/handshake.js';
import { placeOf } from '../../hosts/ssh/place.js';
import { parseJson } from '../../system/json.js';
import { codeOf, messageOf } from '../../system/log.js';
import { quoted } from '../../system/shell-words.js';
import { UserError } from '../../system/user-error.js';
import { Tmux } from '../../tmux/tmux.js';
import { ensureNode } from './start-node.js';

const firstLineMs = 5000;

/** Only a person can mend it. */
class Lasting extends UserError {}

/** `panegram node --stdio`, which a hub runs through ssh. */
export function relayToNode(sources: SettingSources, release: string): Promise<void> {
  return relay({}, 'A hub runs this itself, through ssh. See: panegram host add', async (asked) => {
    requireSameProtocol(asked, release, { here: 'this machine', there: 'the hub' });
    const { directory, tmuxSocket } = loadMachineSettings(sources);
    if (asked.place === placeOf(new Tmux(tmuxSocket, sources.environment).socket))
      throw new Lasting('This is the hub’s own machine, whose agents it follows already. Name another.');
    await ensureNode(sources);
    return openLink(directory, '/v1/link', asked);
  });
}

/** `panegram host accept`, which a node runs through ssh. A person who runs it gets the line for the node's key. */
export async function relayToHub(sources: SettingSources, release: string, typed: string): Promise<void> {
  const name = typed.toLowerCase();
  const requireName = (): void => {
    if (!v.is(hostName, name))
      throw new Lasting('A machine’s name has up to 24 letters, digits and hyphens, a letter first.');
  };
  if (process.stdin.isTTY) {
    requireName();
    return console.log(describeKeyLine(loadDirectory(sources), name));
  }
  return relay(
    { name },
    `This reaches the hub as ${name}. To link a machine, run there: panegram join`,
    async (asked) => {
      requireSameProtocol(asked, release, { here: 'the hub', there: 'the node' });
      requireName();
      return openLink(loadDirectory(sources), `/v1/link/${name}`, asked);
    },
  );
}

/** With full paths, since a forced command has a bare PATH, and `panegram` may be a shim that needs more. */
function describeKeyLine(directory: string, name: string): string {
  const main = fileURLToPath(new URL('../main.js', import.meta.url));
  const command = `${quoted(process.execPath)} ${quoted(main)} --dir ${quoted(directory)} host accept ${name}`;
  return [
    `To let a key do nothing but join as ${name}, add this line to ~/.ssh/authorized_keys, with that public key at its end:`,
    `restrict,command="${command.replaceAll('"', '\\"')}" PUBLIC-KEY`,
  ].join('\n\n');
}

/** Joins standard input and output to a link, until either ends. A refusal goes to the end that dialled. */
async function relay(
  welcome: LinkAnswer,
  toPerson: string,
  open: (asked: LinkRequest) => Promise<Duplex>,
): Promise<void> {
  const { stdin, stdout } = process;
  if (stdin.isTTY) throw new UserError(toPerson);
  // A restricted key gets no terminal, so only silence tells a person's `ssh` from Panegram's.
  const silence = sleep(firstLineMs, undefined, { ref: false });
  const asked = await Promise.race([readMarkedLine(stdin, request).catch(() => undefined), silence]);
  if (!asked) throw new UserError(toPerson);
  stdout.on('error', () => process.exit(0));
  const finish = (last = ''): void => void stdout.write(last, () => process.exit(0));
  try {
    const link = await open(asked);
    stdout.write(markedLine(welcome));
    // A stopped process at the other end of the link would never close it.
    stdin.on('end', () => process.exit(0)).pipe(link);
    link.on('error', () => finish()).on('close', () => finish());
    link.pipe(stdout, { end: false });
  } catch (error) {
    const isLasting = error instanceof Lasting;
    finish(markedLine({ refusal: messageOf(error).slice(0, 2000), isLasting }));
  }
}

function requireSameProtocol(asked: LinkRequest, release: string, { here, there }: Record<string, string>): void {
  if (asked.protocol === protocolVersion) return;
  throw new UserError(
    `The versions differ: ${here} has Panegram ${release} with protocol ${protocolVersion}, and ${there} ${asked.release} with protocol ${asked.protocol}. Upgrade Panegram on ${asked.protocol < protocolVersion ? there : here}, and restart it there.`,
  );
}

function openLink(directory: string, path: string, asked: LinkRequest): Promise<Duplex> {
  const headers = {
    connection: 'Upgrade',
    upgrade: 'panegram',
    'x-panegram-pid': process.pid,
    'x-panegram-link': Buffer.from(JSON.stringify(asked)).toString('base64'),
  };
  return new Promise((resolve, reject) => {
    httpRequest({ socketPath: join(directory, 'control.sock'), path, headers, agent: false })
      .on('upgrade', (_, link, head) => {
        link.unshift(head);
        resolve(link);
      })
      .on('response', async (response) => {
        const said = parseJson(v.object({ error: v.string() }), await text(response).catch(() => ''));
        const message = said?.error ?? 'The running Panegram is of another version. Restart it.';
        reject(response.statusCode === 403 ? new Lasting(message) : new UserError(message));
      })
      .on('error', (error) => {
        const isAbsent = codeOf(error) === 'ENOENT' || codeOf(error) === 'ECONNREFUSED';
        reject(isAbsent ? new UserError(`Panegram is not running on ${directory}. Start it there.`) : error);
      })
      .end();
  });
}
