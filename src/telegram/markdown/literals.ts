// The parser pairs any two marks that could be a pair. Those that are plainly content are hidden from it behind
// noncharacters, which Unicode sets aside for such use, and which keep every offset.
const MARKS = '*_|>';
const STAND_INS = '\ufdd0\ufdd1\ufdd2\ufdd3';
const STAND_IN = /[\ufdd0-\ufdd3]/g;

const CONTENT = new RegExp(
  [
    // A product or a power: 2*3, x**2. Only a plural, as in **API**s, may follow emphasis.
    String.raw`(?<=[a-zA-Z\d])\*(?=[a-zA-Z\d])`,
    String.raw`(?<=[a-zA-Z\d])\*\*(?=[a-zA-Z\d])(?!s\b)`,
    // A glob or a pattern: *.ts, *.test.*, src/*, **/*.ts, src/**/test.
    String.raw`(?<![*\\])\*(?=\.[\w{[])`,
    String.raw`\*(?<=\*\.[\w.]{1,32}\.\*)(?!\*)`,
    String.raw`(?<=[\w.*]/)\*(?!\*)`,
    String.raw`(?<=/)\*\*(?=/|\.\w)`,
    String.raw`(?<![*\w])\*\*(?=/\*(?!\*))`,
    // A star by itself: "*", '*', count(*).
    String.raw`"\*"|'\*'|\(\*\)`,
    // A name such as __init__.
    String.raw`(?<!\w)__[a-zA-Z\d]\w{0,64}__(?!\w)`,
    // Not a quote: >= 5, or Python's prompt.
    '^ {0,3}(?:>(?==)|>>>(?= ))',
  ].join('|'),
  'gm',
);

/** Parses with `render`, which sees stand-ins for the marks that are no Markdown. */
export function withLiteralsHidden<Result extends { text: string }>(
  markdown: string,
  render: (markdown: string) => Result,
): Result {
  const source = markdown.replace(STAND_IN, '\ufffd');
  const result = render(source.replace(CONTENT, hide).replace(/.+/g, hidePipesInCode));
  return { ...result, text: restoreLiterals(result.text) };
}

export function restoreLiterals(text: string): string {
  return text.replace(STAND_IN, (standIn) => MARKS.charAt(STAND_INS.indexOf(standIn)));
}

function hide(text: string): string {
  return text.replace(/[*_|>]/g, (mark) => STAND_INS.charAt(MARKS.indexOf(mark)));
}

/** A table is cut into cells before its code is found. An escaped pipe is already safe. */
function hidePipesInCode(line: string): string {
  if (!line.includes('|')) return line;
  // Text and runs of backticks take turns.
  const parts = line.split(/(`+)/);
  const lastPlace = new Map(parts.map((part, index) => [part, index]));
  let fence: string | undefined;
  const shown = parts.map((part, index) => {
    if (index % 2 === 0) return fence ? part.replace(/(?<!\\)\|/g, hide) : part;
    if (part === fence) fence = undefined;
    else if (!fence && lastPlace.get(part) !== index) fence = part;
    return part;
  });
  return shown.join('');
}
