import { type Api, InputFile } from 'grammy/web';

const chunkBytes = 64 * 1024;
const stalledMs = 60_000;
/** After the last byte has left, it may lie in the system's buffers, and a server of one's own passes it on first. */
const answerMsPerMegabyte = 6000;

type Signal = NonNullable<Parameters<Api['getMe']>[0]>;

/** Makes a call with a file. It may take as long as it likes, as long as the connection keeps taking bytes. */
export async function upload<Result>(
  { name, content }: { name: string; content: Buffer },
  call: (file: InputFile, signal: Signal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const allow = (ms: number): void => {
    clearTimeout(timer);
    timer = setTimeout(() => controller.abort(), ms).unref();
  };
  // A chunk is asked for only when the one before has been taken.
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (let at = 0; at < content.length; at += chunkBytes) {
      allow(stalledMs);
      yield content.subarray(at, at + chunkBytes);
    }
    allow(stalledMs + (answerMsPerMegabyte * content.length) / 2 ** 20);
  }
  allow(stalledMs);
  try {
    return await call(new InputFile(chunks(), name), controller.signal as unknown as Signal);
  } finally {
    clearTimeout(timer);
  }
}
