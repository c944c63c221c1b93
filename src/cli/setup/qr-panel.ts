import { renderUnicodeCompact } from 'uqr';

/** The smallest terminal that people have by default. */
const screen = { columns: 80, rows: 24 };
const gap = '  ';

/** A link, and under it its QR code with the paragraphs beside it. All of it fits 80 by 24. */
export function qrPanel(link: string, paragraphs: string[], columns: number): string {
  const free = screen.rows - Math.ceil(link.length / screen.columns);
  const roomy = draw(link, 2);
  const code = roomy.length < free ? roomy : draw(link, 1);
  // The blocks stand for the light squares, so the colours are fixed for terminals with a light theme.
  const rows = code.map((row) => `\x1b[97;40m${row}\x1b[0m`);
  // In a narrower terminal, text beside the code would wrap into it.
  if (columns < screen.columns) return [link, ...paragraphs, ...rows, ''].join('\n');
  const width = screen.columns - (code[0]?.length ?? 0) - gap.length;
  const text = paragraphs.flatMap((paragraph) => ['', ...wrap(paragraph, width)]);
  const beside = rows.map((row, index) => (text[index] ? row + gap + text[index] : row));
  // The largest code leaves no row for the cursor.
  return [link, ...beside, ...(code.length < free ? [''] : [])].join('\n');
}

function draw(link: string, border: number): string[] {
  return renderUnicodeCompact(link, { border }).split('\n');
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, 'g')) ?? [];
}
