import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resetTimeIn } from '../../src/agents/reset-time.ts';
import { dangerOf } from '../../src/chat/shell/danger.ts';
import { looksSecret, maskLikelySecrets } from '../../src/system/secret-patterns.ts';
import { finishes, flood, forAll, textOf } from './check.ts';

const header = '-----BEGIN PRIVATE KEY-----';
const secrets = ['sk-', ' ghp_', ' eyJabcdefgh.', '1234567:', '://user:', '@', header, '\x1b[0m', ` ${'A'.repeat(20)}`];
const times = ['resets ', 'try again in ', 'retry after ', '3', '99999999', ':30', 'pm', 'h ', 'd', 'Feb 31 ', '.'];
const now = Date.UTC(2026, 0, 15, 12);

test('masking only ever puts stars in the place of characters', () => {
  forAll(textOf([...secrets, 'a'.repeat(35)]), (text) => {
    const masked = maskLikelySecrets(text);
    expect(masked.replace(/\*/g, (_, at) => text[at])).toBe(text);
  });
});

test('a key is masked whatever stands around it', () => {
  forAll(textOf(secrets), fc.stringMatching(/^[A-Za-z0-9]{30,60}$/), textOf(secrets), (before, key, after) => {
    expect(maskLikelySecrets(`${before}; sk-ant-${key} ${after}`)).not.toContain(key);
  });
});

test('a reset time is a real date that is not past, or nothing', () => {
  forAll(fc.constantFrom(...times.slice(0, 3)), textOf(times), (start, rest) => {
    const at = resetTimeIn(start + rest, now);
    if (at !== undefined) expect(new Date(at).getTime()).toBeGreaterThanOrEqual(now);
  });
});

test('a span of time is read back', () => {
  forAll(fc.nat(99), fc.nat(59), (hours, minutes) => {
    expect(resetTimeIn(`Try again in ${hours}h ${minutes}m.`, now)).toBe(now + (hours * 60 + minutes) * 60_000);
  });
});

test.each(secrets)('a flood of %j is masked', (piece) => {
  finishes(() => maskLikelySecrets(flood(piece, header)));
});

test.each(['/', '/.env', 'secret', 'secret.'])('a path of nothing but %j is judged', (piece) => {
  finishes(() => looksSecret(flood(piece)));
});

test.each(['resets ', '3', 'Feb 31 '])('a flood of %j is searched for a time', (piece) => {
  finishes(() => resetTimeIn(flood(piece, 'resets in '), now));
});

test.each(['git reset ', 'git push ', 'chmod ', 'curl | ', '> '])('a command of nothing but %j is judged', (piece) => {
  finishes(() => dangerOf(flood(piece)));
});
