import { printable } from '../../system/printable.js';
import { Refusal } from '../session.js';
import type { Ending } from './process.js';

/** The server counts these against us, so the next attempts come later. */
const lasting = (message: string): Refusal => new Refusal(message, { retryable: false });

const keyLine =
  'If this machine’s key has a line of its own, renew that: `panegram host accept NAME` on the hub prints it.';
const remedies = {
  node: { missing: '', failing: 'Check that the account has a shell, and run `panegram doctor --node` there.' },
  hub: { missing: ` ${keyLine}`, failing: `Run \`panegram doctor\` there. ${keyLine}` },
};

/** Why ssh ended before Panegram answered at the other end, and what to do about it. */
export function explainFailure(target: string, role: 'hub' | 'node', { exitCode, stderr }: Ending): Refusal {
  const said = printable(stderr).trim();
  // The last lines of a crash of Node's are only its stack.
  const lastWords = (/^\w*Error\b.*/m.exec(said)?.[0] ?? said.split('\n').slice(-3).join(' ')).slice(-400);
  const quote = lastWords ? ` (${lastWords})` : '';
  // ssh keeps this code for its own failures.
  if (exitCode !== 255 && exitCode !== null) {
    if (exitCode === 127 || exitCode === 126)
      return new Refusal(
        `Panegram, or the Node that runs it, is not installed on ${target}${quote}. Install it there, or say how to run it with --command.${remedies[role].missing}`,
      );
    if (/unknown option '--stdio'|has no command (node|host)/.test(said))
      return new Refusal(`The Panegram on ${target} is too old to link machines. Upgrade it there.`);
    return new Refusal(
      `Panegram did not answer on ${target}, and ssh ended with code ${exitCode}${quote}. ${remedies[role].failing}`,
    );
  }
  if (/REMOTE HOST IDENTIFICATION HAS CHANGED|REVOKED HOST KEY/.test(said))
    return lasting(
      `The host key of ${target}, or of a jump host, has changed. Someone may be posing as it. If you know why it changed, run \`ssh ${target}\`, which says how to replace the old key.`,
    );
  if (said.includes('Host key verification failed'))
    return lasting(
      `The host key of ${target}, or of a jump host, is not known, and Panegram never accepts one. Run \`ssh ${target}\` once, and check the fingerprint.`,
    );
  if (/Permission denied \(|Too many authentication failures/.test(said))
    return lasting(
      `${target} refused the key${quote}. Panegram cannot type a password or a passphrase. Add a key with \`ssh-copy-id ${target}\`, and name it with IdentityFile in ~/.ssh/config or load it into ssh-agent.`,
    );
  if (said.includes('Could not resolve hostname'))
    return new Refusal(`The name ${target} cannot be resolved${quote}. Check its spelling, and ~/.ssh/config.`);
  return new Refusal(
    `${target} cannot be reached${quote}. Check that it is on and runs sshd, and that \`ssh ${target}\` works.`,
  );
}
