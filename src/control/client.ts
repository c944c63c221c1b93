import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import * as v from 'valibot';
import { codeOf } from '../system/log.js';
import { UserError } from '../system/user-error.js';

export class NotRunning extends UserError {
  override readonly exitCode: number = 3;
}

export const otherVersion = 'The running Panegram is of another version. Restart it.';

const line = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    item: v.optional(v.unknown()),
    result: v.optional(v.unknown()),
    error: v.optional(v.string()),
  }),
);

/** Asks the running bridge. Throws NotRunning when there is none, and a UserError when it refuses. */
export async function callBridge(
  directory: string,
  operation: string,
  input: object = {},
  { onItem, signal }: { onItem?: (item: unknown) => void; signal?: AbortSignal } = {},
): Promise<unknown> {
  const headers = { 'x-panegram-pid': process.pid };
  const call = request({
    socketPath: join(directory, 'control.sock'),
    path: `/v1/${operation}`,
    method: 'POST',
    headers,
    agent: false,
    signal,
  });
  try {
    const [response] = (await once(call.end(JSON.stringify(input)), 'response')) as [IncomingMessage];
    call.on('error', (error) => response.destroy(error));
    for await (const text of createInterface({ input: response })) {
      const { success, output: message } = v.safeParse(line, text);
      if (!success) throw new UserError('Panegram’s answer cannot be read. Restart it, and try again.');
      if (message.error !== undefined) throw new UserError(message.error);
      if (message.item === undefined) return message.result;
      onItem?.(message.item);
    }
  } catch (error) {
    if (/^(ENOENT|ECONNREFUSED)$/.test(String(codeOf(error))))
      throw new NotRunning('Panegram is not running. Start it with: panegram');
    if (/^(EPERM|EACCES)$/.test(String(codeOf(error))))
      throw new UserError(
        'Panegram’s socket may not be opened from here. In a sandbox, use the MCP tool of this name.',
      );
    if (!/^(ECONNRESET|EPIPE)$/.test(String(codeOf(error)))) throw error;
  }
  throw new NotRunning('Panegram stopped before it answered.');
}
