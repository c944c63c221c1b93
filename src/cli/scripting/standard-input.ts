import { decodeText } from '../../system/text-file.js';
import { UserError } from '../../system/user-error.js';

/** Well above the longest text that any command takes. It only stops a pipe that never ends. */
const maxBytes = 2 ** 20;

export async function readStandardInput(): Promise<string> {
  if (process.stdin.isTTY) console.error('Type the text, then press Ctrl-D on a line of its own.');
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    size += chunk.length;
    if (size > maxBytes) throw new UserError('Standard input is over the limit of 1 MB. Send a part of it.');
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks)).replaceAll('\r\n', '\n');
}
