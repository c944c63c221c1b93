import { stripVTControlCharacters } from 'node:util';
import { Refusal } from '../session.js';

/** The server counts these against us, so the next attempts come later. */
const lasting = (message: string): Refusal => new Refusal(message, { retryable: false });

/** Why ssh ended before Panegram answered at the other end, and what to do about it. */
export function explainFailure(target: string, exitCode: number | null, stderr: string): Refusal {
  const said = printable(stderr).trim();
  const lastWords = said.split('\n').slice(-3).join(' ').slice(-400);
  const quote = lastWords ? ` (${lastWords})` : '';
  // ssh keeps this code for its own failures.
  if (exitCode !== 255 && exitCode !== null) {
    if (exitCode === 127 || exitCode === 126)
      return new Refusal(
        `Panegram, or the Node that runs it, is not installed on ${target}${quote}. Install it there, or say how to run it with --command.`,
      );
    if (/unknown option '--stdio'|has no command (node|host)/.test(said))
      return new Refusal(`The Panegram on ${target} is too old to link machines. Upgrade it there.`);
    return new Refusal(
      `Panegram did not answer on ${target}, and ssh ended with code ${exitCode}${quote}. Run \`panegram doctor --node\` there.`,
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

/** For what another machine wrote, on its way to a terminal or a log. */
export function printable(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\n]/gu, '');
}
