import { maskSecrets } from '../../system/log.js';
import { maskLikelySecrets } from '../../system/secret-patterns.js';

// As latin1 every byte is one character, so any file comes through unchanged but for what is masked.

export function seemsToHoldSecrets(content: Buffer): boolean {
  const start = content.toString('latin1', 0, 2 ** 20);
  return maskLikelySecrets(start) !== start;
}

/** For the bridge's own keys, which are never sent, whatever the user confirms. */
export function withSecretsMasked(content: Buffer, secrets: string[]): Buffer {
  return Buffer.from(maskSecrets(content.toString('latin1'), secrets), 'latin1');
}
