import { expect, test } from 'vitest';
import { parseLabel, spell, wordsOf } from '../../src/grouping/label.ts';

test.each([
  ['urgent', 'key=value'],
  ['__proto__=x', 'a letter first'],
  [`${'k'.repeat(25)}=x`, 'up to 24'],
  ['team= ', 'needs a value'],
  [`a=${'x'.repeat(61)}`, 'limit of 60'],
  ['a=one\ntwo', 'one line'],
  ['a=\u202eb', 'invisible'],
])('%j is no label', (text, reason) => expect(() => parseLabel(text)).toThrow(reason));

test.each(['web', 'two words', 'a=b', 'say "hi" twice', '"quoted"', '«so»', 'a" b=c', '👩‍💻', 'back\\slash x'])(
  'the value %j reads back as it is shown',
  (value) => {
    const label = { key: 'note', value };
    expect(wordsOf(`${spell(label)} next="x y"`).map(parseLabel)).toEqual([label, { key: 'next', value: 'x y' }]);
  },
);
