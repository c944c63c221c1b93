import { hostname, networkInterfaces } from 'node:os';
import { idOf } from '../../store/records.js';
import { readIfPresent } from '../../system/files.js';

/** The same for two programs that watch the same tmux server. A name is not enough: clones of a machine share it. */
export function placeOf(tmuxSocket: string): string {
  const machine =
    readIfPresent('/proc/sys/kernel/random/boot_id') ??
    Object.values(networkInterfaces())
      .flatMap((addresses) => addresses?.[0]?.mac ?? [])
      .sort()
      .join();
  return idOf(hostname(), machine, tmuxSocket);
}
