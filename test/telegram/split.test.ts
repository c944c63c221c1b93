import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bold, code, concat, italic, join, link, paragraphs, pre, quote } from '../../src/telegram/rich-text.ts';
import { splitMessage } from '../../src/telegram/split.ts';
import { expectValid, spans } from './valid-message.ts';

function split(piece) {
  const parts = splitMessage(concat(piece));
  for (const part of parts) expectValid(part);
  return parts;
}

const texts = (piece) => split(piece).map(({ text }) => text);
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

describe('characters', () => {
  test('a short message passes unchanged', () => {
    const message = concat('Run ', code('npm test'), ' ', bold('now'));
    expect(split(message)).toEqual([message]);
  });

  test.each(['', ' \n\t', '\u200b\u200d\ufeff\u2060', '\u00a0\u2800\u3164', '\x1b\0'])(
    '%j gives no message',
    (text) => {
      expect(split(bold(text))).toEqual([]);
    },
  );

  test('entities follow their text through the clean-up', () => {
    const [part] = split(concat('\n a\r\nb\t', bold('c\td'), '\x1b\ud83d\u202e', italic('e\rf'), ' \n'));
    expect(part.text).toBe('a\nb   c   d \ufffde\nf');
    expect(spans(part)).toEqual([
      ['bold', 'c   d'],
      ['italic', 'e\nf'],
    ]);
  });
});

describe('entities', () => {
  test('styles step around code, and the outer of two quotes or links stays', () => {
    const url = 'https://example.com/';
    const [part] = split(quote(concat(bold(concat('a', code('b'), 'c')), quote(link(code('d'), url)))));
    expect(spans(part)).toEqual([
      ['blockquote', 'abcd'],
      ['bold', 'a'],
      ['code', 'b'],
      ['bold', 'c'],
      ['text_link', 'd', url],
    ]);
  });

  test('a link that Telegram would refuse leaves its label', () => {
    expect(split(link('app', 'http://localhost:3000'))).toEqual([{ text: 'app', entities: [] }]);
  });

  test('150 entities take two messages and all survive', () => {
    const words = times(150, (index) => `w${index}`);
    const parts = split(join(words.map(code), ' '));
    expect(parts).toHaveLength(2);
    expect(parts.flatMap(spans)).toEqual(words.map((word) => ['code', word]));
  });

  test('long addresses count against the entity budget', () => {
    const parts = split(
      join(
        times(20, (index) => link('page', `https://example.com/${'x'.repeat(1000)}${index}`)),
        ' ',
      ),
    );
    expect(parts).toHaveLength(3);
    expect(parts.flatMap(spans)).toHaveLength(20);
  });
});

describe('cuts', () => {
  const [a, b, c] = ['a'.repeat(2500), 'b'.repeat(1000), 'c'.repeat(1000)];

  test('4096 units fit and 4097 do not', () => {
    expect(texts('x'.repeat(4096))).toHaveLength(1);
    expect(texts('x'.repeat(4097))).toEqual(['x'.repeat(4096), 'x']);
  });

  test('a paragraph break beats a line break, which beats a space', () => {
    expect(texts(`${a}\n\n${b}\n${c}`)).toEqual([a, `${b}\n${c}`]);
    expect(texts(`${a}\n${b} ${c}`)).toEqual([a, `${b} ${c}`]);
    expect(texts(`${a} ${b} ${c}`)).toEqual([`${a} ${b}`, c]);
  });

  test('an emoji sequence stays whole', () => {
    const family = '👨‍👩‍👧‍👦';
    expect(texts(family.repeat(400))).toEqual([family.repeat(372), family.repeat(28)]);
  });

  test('a grapheme longer than a message is cut between code points', () => {
    const text = `e${'\u{1d167}'.repeat(3000)}`;
    expect(texts(text).join('')).toBe(text);
  });

  test('a code block that fits in a message of its own is not cut', () => {
    const block = pre('one()\n\n'.repeat(500).trim(), 'js');
    expect(split(paragraphs(b, block))).toEqual([concat(b), block]);
  });

  test('a long code block keeps its language and every indentation', () => {
    const source = times(600, (index) => `        call(${index})`).join('\n');
    const blocks = split(pre(source, 'python')).flatMap(spans);
    expect(blocks.map(([type, , language]) => [type, language])).toEqual(times(3, () => ['pre', 'python']));
    expect(blocks.map(([, text]) => text).join('\n')).toBe(source);
  });

  test('a long invisible stretch makes no message', () => {
    expect(texts(`a\n${'\u200b\n'.repeat(10_000)}b`)).toHaveLength(2);
  });

  test('a megabyte with 20,000 entities is split', () => {
    const parts = splitMessage(
      quote(
        join(
          times(20_000, () => bold('x'.repeat(49))),
          ' ',
        ),
      ),
    );
    expect(parts.flatMap(spans).filter(([type]) => type === 'bold')).toHaveLength(20_000);
  });
});

test('any text with any entities gives valid messages and loses nothing', () => {
  const unit = fc.constantFrom(...'a Ж\n\t\r\0\u200b\u200e\u202e\u2028\u030a😀', '\ud83d', 'word ', '\n\n', '\n    x');
  const run = fc.tuple(fc.string({ unit, maxLength: 8 }), fc.constantFrom(1, 1, 20, 700));
  const kind = fc.constantFrom(
    ...['bold', 'italic', 'spoiler', 'code', 'pre', 'blockquote', 'expandable_blockquote'].map((type) => ({ type })),
    ...['https://example.com/', `https://example.com/${'é'.repeat(300)}`, 'nowhere'].map((url) => ({
      type: 'text_link',
      url,
    })),
  );
  const range = fc.tuple(kind, fc.integer({ min: -5, max: 1005 }), fc.oneof(fc.nat(6), fc.nat(5000)));
  const visible = (text) => text.replace(/[^a-zЖ😀]/gu, '');

  fc.assert(
    fc.property(fc.array(run), fc.array(range, { maxLength: 300, size: 'max' }), (runs, ranges) => {
      const text = runs.map(([piece, count]) => piece.repeat(count)).join('');
      const entities = ranges.map(([kind, at, length]) => ({
        ...kind,
        offset: Math.round((text.length * at) / 1000),
        length,
      }));
      const parts = splitMessage({ text, entities });
      for (const part of parts) expectValid(part);
      expect(visible(parts.map((part) => part.text).join(''))).toBe(visible(text));
    }),
    { seed: 1, numRuns: 300 },
  );
});
