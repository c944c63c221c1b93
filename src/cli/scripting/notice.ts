import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { codeOf } from '../../system/log.js';
import { looksSecret } from '../../system/secret-patterns.js';
import { UserError } from '../../system/user-error.js';

const maxFileBytes = 10 * 2 ** 20;

type Input = Record<string, unknown>;
type Attachment = { base64: string } | { problem: string };

/** The notice goes out whatever is wrong with its file: it may be the only word of a failure. */
export async function notify({ text, file }: Input, ask: (input: Input) => Promise<unknown>): Promise<unknown> {
  if (typeof file !== 'string' || file === '') return ask({ text });
  const name = basename(file);
  const found = attachment(file);
  if ('problem' in found) {
    await ask({ text, whyNoFile: `${name} ${found.problem}` });
    throw new UserError(`${file} ${found.problem} The notice was sent without it.`);
  }
  // Telegram refuses an empty file, and a log with nothing in it is no failure.
  return ask(found.base64 ? { text, file: { name, ...found } } : { text, whyNoFile: `${name} is empty.` });
}

function attachment(path: string): Attachment {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isFile()) return { problem: 'is not a file.' };
    if (stats.size > maxFileBytes) return { problem: 'is over the limit of 10 MB.' };
    if (looksSecret(realpathSync(path))) return { problem: 'looks secret, so only /file in the chat can fetch it.' };
    return { base64: readFileSync(path, 'base64') };
  } catch (error) {
    return { problem: `cannot be read (${codeOf(error)}).` };
  }
}
