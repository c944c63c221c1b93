import { expect, test } from 'vitest';
import { maskedPatch } from '../../src/chat/review/masking.ts';
import { pagesOf, pageText, placeIn } from '../../src/chat/review/pages.ts';
import { maskLikelySecrets } from '../../src/system/secret-patterns.ts';
import { workshop } from './repositories.ts';

/** What git makes of one file's change. */
async function patchOf(before, after) {
  const { create, write, uncommitted } = workshop();
  create('app', { file: before });
  write('app', { file: after });
  return (await uncommitted('app')).patch({ path: 'file' });
}

test.each([
  ['new line endings', 'a\n', 'a\r\n', ['-a', '+a␍']],
  ['line endings that stay', 'a\r\nb', 'c\r\nb', ['-a', '+c', ' b']],
  ['a last newline', '  a', '  a\n', ['-a', '\\ No newline at the end', '+a']],
  ['a very long line', '', `${'x'.repeat(5000)}\n`, [`+${'x'.repeat(998)}… (cut: the patch file has it all)`]],
])('a page tells what there is to tell of %s', async (_, before, after, rows) => {
  expect(pagesOf(await patchOf(before, after))).toMatchObject([[{ rows }]]);
});

test('a quote counts only the file’s own lines, and only on its own page', async () => {
  const { text } = pageText('file', 'file 1 of 1', pagesOf(await patchOf('a', 'a\nb\n'))[0]);
  expect(placeIn(text, { text: '+b', position: 0 })).toEqual({ place: 'file:2', excerpt: '+b' });
  expect(placeIn(text, { text: 'from the page before', position: 0 })).toBeUndefined();
});

test('a key is masked behind a row’s sign and indentation, on both sides', async () => {
  const key = (letter) => `    -----BEGIN PRIVATE KEY-----\n    ${letter.repeat(64)}\n    Zg==\n`;
  const patch = await patchOf(`ghp_${'X'.repeat(36)}\n${key('Q')}`, `none\n${key('W')}`);
  expect(maskedPatch(patch, maskLikelySecrets)).toBe(patch.replace(/[QWX]/g, '*'));
});
