import { spawnSync } from 'node:child_process';
import { eastAsianWidth } from 'get-east-asian-width';

/** Marks, format characters, and the vowels and finals that complete a Hangul syllable. */
const zeroWidth = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff\ud7b0-\ud7ff]/u;
/** The soft hyphen, and the trigrams (☰) that are wide only since Unicode 16, which few C libraries have yet. */
const narrow = /[\u00ad\u2630-\u2637\u268a-\u268f]/;

/** The columns that tmux gives one code point. It follows the C library's wcwidth, not grapheme clusters. */
export function widthOf(character: string): number {
  const codePoint = character.codePointAt(0) ?? 0;
  if (codePoint < 0x80 || narrow.test(character)) return 1;
  return zeroWidth.test(character) ? 0 : eastAsianWidth(codePoint);
}

/** Since 3.3, tmux keeps what a joiner links in one cell. Since 3.4, it also widens for U+FE0F and takes in a skin tone. */
export type Joining = 'nothing' | 'sequences' | 'emoji';

export function tmuxJoining(environment: NodeJS.ProcessEnv): Joining {
  const { stdout } = spawnSync('tmux', ['-V'], { env: environment, encoding: 'utf8', timeout: 2000 });
  const minor = /^tmux 3\.([0-3])(?!\d)/.exec(stdout ?? '')?.[1];
  return minor === undefined ? 'emoji' : minor === '3' ? 'sequences' : 'nothing';
}
