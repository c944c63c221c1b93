import { expect, test } from 'vitest';
import { looksSecret, maskLikelySecrets } from '../../src/system/secret-patterns.ts';

const filler = (length) => 'aB3x'.repeat(20).slice(0, length);

test.each([
  ['key=sk-proj-', filler(40), ''],
  ['\x1b[39mghp_', filler(36), ' '],
  ['AKIA', 'A1B2'.repeat(4), ','],
  ['123456789:', filler(35), '\n'],
  ['postgres://app:', 'hunter22', '@db/x'],
  ['-----BEGIN RSA PRIVATE KEY-----\n', filler(64), '\n-----END RSA PRIVATE KEY-----'],
  ['"-----BEGIN PRIVATE KEY-----\\n', filler(64), '\\n-----END PRIVATE KEY-----"'],
])('%j keeps its start and loses its secret', (before, secret, after) => {
  expect(maskLikelySecrets(before + secret + after)).toBe(before + '*'.repeat(secret.length) + after);
});

test.each([
  'task-list-with-a-very-long-name-indeed',
  'sk-short',
  'http://localhost:3000/a@b',
  `commit ${'ab12'.repeat(10)}`,
])('%s stays', (text) => {
  expect(maskLikelySecrets(text)).toBe(text);
});

test('masking hides nothing that a shell would act on', () => {
  expect(maskLikelySecrets(`echo sk-${filler(30)};rm -rf x`)).toMatch(/\*;rm -rf x$/);
});

test('names that look secret', () => {
  const secret = ['.env', 'app/.env.local', 'id_ed25519', 'tls/server.key', '.aws/config', 'config/credentials.json'];
  expect([...secret, '.env.example', 'src/keys.ts', 'environment.md'].filter(looksSecret)).toEqual(secret);
});
