import type { Host } from './host.js';
import { Refusal } from './session.js';

const pieceBytes = 256 * 1024;

/** Reads a file of a project, as far as the size that it had when it was located. */
export async function fetchFile(host: Host, directory: string, name: string, size: number): Promise<Buffer> {
  const content = Buffer.alloc(size);
  for (let offset = 0; offset < size; offset += pieceBytes) {
    const length = Math.min(pieceBytes, size - offset);
    const piece = await host.call('readPiece', { directory, name, offset, length });
    if (content.write(piece, offset, length, 'base64') < length)
      throw new Refusal('That file shrank while it was being read. Ask for it again.');
  }
  return content;
}

/** Saves an upload in a project. Resolves with the path by which its agent can be told of it. */
export async function saveFile(host: Host, directory: string, name: string, content: Buffer): Promise<string> {
  for (let offset = 0; ; offset += pieceBytes) {
    const base64 = content.toString('base64', offset, offset + pieceBytes);
    const path = await host.call('savePiece', { directory, name, offset, base64 });
    if (offset + pieceBytes >= content.length) return path;
  }
}
