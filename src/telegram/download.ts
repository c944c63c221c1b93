import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { isAbsolute } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Api } from 'grammy';
import { proxyAgent } from '../config/proxy.js';
import type { Settings } from '../config/settings.js';
import { codeOf } from '../system/log.js';
import { deadline, explain } from './client.js';

const megabyte = 2 ** 20;
/** A file is held in memory on its way to the project. */
const maxMegabytes = 500;
const stalledMs = 60_000;
const ownServer = 'Only a Bot API server of your own that runs with --local lets a bot fetch more.';

type Server = Pick<Settings, 'apiRoot' | 'botToken' | 'proxy'>;

/** Its message is safe to show, unlike the errors behind it, whose URL or path holds the token. */
export class DownloadError extends Error {
  readonly retryable: boolean;

  constructor(message: string, retryable: boolean) {
    super(message);
    this.retryable = retryable;
  }
}

export async function download(
  api: Api,
  server: Server,
  { file_id, file_size = 0 }: { file_id: string; file_size?: number },
): Promise<Buffer> {
  if (file_size > maxMegabytes * megabyte)
    throw new DownloadError(`It is over ${maxMegabytes} MB, which is all that Panegram takes.`, false);
  try {
    // A server of one's own answers only once it has fetched the file itself.
    const { file_path = '' } = await api.getFile(file_id, deadline(15_000 + (4000 * file_size) / megabyte));
    return await (isAbsolute(file_path) ? fromDisk(file_path) : fromServer(server, file_path));
  } catch (error) {
    if (error instanceof DownloadError) throw error;
    if (/too big/.test(explain(error))) throw new DownloadError(`It is over 20 MB. ${ownServer}`, false);
    throw new DownloadError(`It could not be fetched from Telegram (${codeOf(error) ?? explain(error)}).`, true);
  }
}

/** With `--local`, the server names a path on its own disk. */
function fromDisk(path: string): Promise<Buffer> {
  return readFile(path).catch((error) => {
    throw new DownloadError(
      `Your Bot API server saved it where Panegram cannot read (${codeOf(error)}). Let Panegram read the server’s --dir, under the same path.`,
      false,
    );
  });
}

async function fromServer({ apiRoot, botToken, proxy }: Server, path: string): Promise<Buffer> {
  const get = apiRoot.startsWith('https:') ? getHttps : getHttp;
  const agent = proxy ? proxyAgent(proxy, { keepAlive: false }) : undefined;
  const request = get(`${apiRoot}/file/bot${botToken}/${path}`, { agent, timeout: stalledMs });
  request.on('timeout', () => request.destroy(new Error('no progress for a minute')));
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  request.on('error', (error) => response.destroy(error));
  const content = await buffer(response);
  if (response.statusCode === 404 && new URL(apiRoot).hostname !== 'api.telegram.org')
    throw new DownloadError('Your Bot API server hands out no files. Start it with --local, on this machine.', false);
  if (response.statusCode !== 200) throw new Error(`status ${response.statusCode}`);
  return content;
}
