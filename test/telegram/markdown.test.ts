import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { layOutMarkdown } from '../../src/telegram/markdown/long-text.ts';
import { renderMarkdown } from '../../src/telegram/markdown/render.ts';
import { concat, italic, join, link } from '../../src/telegram/rich-text.ts';
import { splitMessage } from '../../src/telegram/split.ts';
import { expectValid, spans } from './valid-message.ts';

const URL = 'https://example.com/';

function expectRendering(markdown, text, ...entities) {
  const rendered = renderMarkdown(markdown);
  expect({ text: rendered.text, entities: spans(rendered) }).toEqual({ text, entities });
}

describe('blocks and styles', () => {
  test.each([
    ['intro\n# The `x` flag', 'intro\n\nThe x flag', ['bold', 'The '], ['code', 'x'], ['bold', ' flag']],
    ['**a *b*** ~~c~~', 'a b c', ['bold', 'a b'], ['italic', 'b'], ['strikethrough', 'c']],
    ['Steps:\n- a\n  more\n  - b\n    - c\n- d\n\nEnd', 'Steps:\n• a\n    more\n    ◦ b\n        ‣ c\n• d\n\nEnd'],
    ['- [x] done\n- [ ] open', '☑ done\n☐ open'],
    ['1. [x] done\n\n1. [ ] open', '1. ☑ done\n\n2. ☐ open'],
    ['3. a\n7. b', '3. a\n7. b'],
    ['> a\n> > b\n> > c', 'a\n│ b\n│ c', ['blockquote', 'a\n│ b\n│ c']],
    ['```py\n  if a:\n\n      b\n```', '  if a:\n\n      b', ['pre', '  if a:\n\n      b', 'py']],
    ['1. Run\n   ```sh\n   a\n     b\n   ```', '1. Run\na\n  b', ['pre', 'a\n  b', 'sh']],
    ['```src/a.ts\nx\n```', 'src/a.ts\nx', ['italic', 'src/a.ts'], ['pre', 'x']],
    ['a\n\n---\n\nb', 'a\n\n──────────\n\nb'],
  ])('%j', expectRendering);

  test.each([
    'takes ~5 min, see ~/path and a~b~c',
    '**never closed and `neither [this](',
    'cut off at\n```ts',
    'snake_case_name and 2 * 3 * 4',
    'a Vec<String> and <b>tags</b>',
    '<details>\n<summary>&amp;</summary>\n</details>',
    'AT&T &nosuch; &valueOf;',
    'Claim[^1] and[^2]\n\n[^1]: Source\n[^2]: A longer note',
    '[unused]: https://example.com/a "Title"',
    'https://example.com/a_b_c?x=1&y=2 and me@example.com',
  ])('%j stays as typed', (markdown) => expectRendering(markdown, markdown));
});

describe('links', () => {
  test.each([
    [`[\`a.ts\`](${URL}?a&amp;b)`, 'a.ts', ['text_link', 'a.ts', `${URL}?a&b`]],
    [`![chart](${URL} "Sales")`, 'chart “Sales”', ['text_link', 'chart', URL]],
    [`![](${URL})`, URL],
    [`[![ci](${URL})](${URL}runs)`, `ci (${URL}runs)`, ['text_link', 'ci', URL]],
    [`[docs][1]\n\n[1]: ${URL}`, `docs\n\n[1]: ${URL}`, ['text_link', 'docs', URL]],
    ['[src/a.ts](src/a.ts)', 'src/a.ts'],
  ])('%j', expectRendering);

  test.each([
    ['localhost', 'http://localhost:3000/a'],
    ['a host without a dot', 'https://intranet/'],
    ['an IP address', 'http://127.0.0.1/'],
    ['a file', 'file:///srv/a.txt'],
    ['a relative path', '../a.ts#L3'],
    ['another scheme', 'tg://user?id=1'],
    ['a disguised host', 'https://example.com@example.org/'],
    ['a very long address', URL + 'x'.repeat(3000)],
  ])('a link to %s is spelt out', (_, address) => expectRendering(`[it](${address})`, `it (${address})`));
});

describe('tables', () => {
  test('a narrow one is aligned, wide characters included', () => {
    const grid = 'Name    n\n─────  ──\n日本    1\n✅ ok  20';
    expectRendering('| Name | n |\n|---|--:|\n| 日本 | 1 |\n| ✅ **ok** | 20 |', grid, ['pre', grid]);
  });

  test('a wide one becomes records', () => {
    expectRendering(
      '| File | Change | Risk |\n|-|-|-|\n| a.ts | Retries after a refused connection | low |\n| b.ts | `x` | high |',
      'File\na.ts\nChange: Retries after a refused connection\nRisk: low\n\nb.ts\nChange: x\nRisk: high',
      ['italic', 'File'],
      ['bold', 'a.ts'],
      ['bold', 'b.ts'],
      ['code', 'x'],
    );
  });

  test('a link in a narrow one is kept', () => {
    expect(spans(renderMarkdown(`a|b\n-|-\nc|[d](${URL})`))).toContainEqual(['text_link', 'd', URL]);
  });

  test('surplus cells rejoin the last one', () => {
    expect(renderMarkdown('| a | b |\n|-|-|\n| c | `ls | wc` |').text).toBe('a  b\n─  ───────\nc  ls | wc');
  });
});

describe('hostile input', () => {
  test.each([
    ['deep quotes', `${'>'.repeat(20_000)} a`],
    ['deep lists', `${'- '.repeat(20_000)}a`],
    ['open brackets', '['.repeat(10_000)],
    ['emphasis that is quadratic to parse', `${'*a '.repeat(20_000)}b*`],
    ['a header repeated in every record', `a|${'h'.repeat(5000)}\n-|-\n${'b|c\n'.repeat(500)}`],
    ['a megabyte', '**a** '.repeat(180_000)],
  ])('%s: stays as typed, and the next reply renders', (_, markdown) => {
    expect(renderMarkdown(markdown)).toEqual(concat(markdown));
    expectRendering('**a** `b`', 'a b', ['bold', 'a'], ['code', 'b']);
  });
});

describe('layOutMarkdown', () => {
  const footer = italic('12 s');
  const paragraph = 'word '.repeat(200).trim();
  const reply = (count) => `${paragraph}\n\n`.repeat(count);

  test('the footer is the last paragraph', () => {
    expect(layOutMarkdown('Done', footer)).toEqual({ parts: [concat('Done\n\n', footer)], overflowed: false });
  });

  test('only zero-width characters give no message', () => {
    expect(layOutMarkdown('\u200b\u200c')).toEqual({ parts: [], overflowed: false });
  });

  test('three messages are sent whole', () => {
    const { parts, overflowed } = layOutMarkdown(reply(12), footer);
    expect([parts.length, overflowed]).toEqual([3, false]);
  });

  test.each([13, 5000])('of %i paragraphs only the beginning is sent', (count) => {
    expect(layOutMarkdown(reply(count), footer)).toEqual({
      parts: [concat(reply(4), '…\n\n', footer)],
      overflowed: true,
    });
  });

  test.each([
    ['characters', 'x'.repeat(20_000)],
    ['entities', '`x` '.repeat(500)],
    ['addresses', `[x](${URL}${'x'.repeat(900)}) `.repeat(50)],
    ['code', `\`\`\`js\n${'  call();\n'.repeat(20_000)}\`\`\``],
  ])('a beginning full of %s leaves room for the footer', (_, markdown) => {
    const links = join([link('one', URL + 'a'.repeat(900)), link('two', URL)], ' ');
    const { parts } = layOutMarkdown(markdown, links);
    expect(parts).toHaveLength(1);
    expectValid(parts[0]);
    expect(parts[0].text).toMatch(/\n…\n\none two$/);
    expect(spans(parts[0]).slice(-2)).toEqual(spans(links));
  });
});

test('any Markdown gives valid messages and loses no word', () => {
  const syntax = fc.constantFrom(
    ...'*_`~[]()<>|\\! \t\n😀',
    ...[
      '**',
      '~~',
      '\n\n',
      '\n# ',
      '\n> ',
      '\n- ',
      '\n  - ',
      '\n1. ',
      '\n- [x] ',
      '\n```',
      '\n    ',
      '\n---\n',
      '\r\n',
    ],
    ...['](', `](${URL})`, ']: ', '\n[', '[^', ' "', '")', '\na|b\n-|-\n', '&amp;', '<div>'],
  );
  const pieces = fc.array(fc.oneof({ arbitrary: syntax, weight: 2 }, fc.constant(undefined)), {
    maxLength: 80,
    size: 'max',
  });

  fc.assert(
    fc.property(pieces, (pieces) => {
      const markdown = pieces.map((piece, index) => piece ?? `w${index}w`).join('');
      const parts = splitMessage(renderMarkdown(markdown));
      for (const part of parts) expectValid(part);
      const shown = JSON.stringify(parts);
      expect(
        (markdown.match(/w\d+w/g) ?? []).filter((word) => !shown.includes(word)),
        markdown,
      ).toEqual([]);
    }),
    { seed: 1, numRuns: 1500 },
  );
});
