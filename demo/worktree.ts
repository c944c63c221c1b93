import sharp from 'sharp';
import { gitAt } from '../test/fleet/repositories.ts';

const coupons = `const coupons = new Map([
  ['WELCOME', { percent: 10 }],
  ['SPRING', { percent: 25 }],
]);

export function discount(total, code) {
  const coupon = coupons.get(code);
  if (!coupon) return 0;
  return (total * coupon.percent) / 100;
}
`;

/** Work that an earlier session has left in a worktree, for /worktrees to review and merge. */
export async function leaveWorktree({ home, project, env }) {
  const { git, commit, write } = gitAt(home, env);
  const root = `${project}.worktrees/coupons`;
  commit(project, { 'banner.png': await banner('#5b7fa6', 'Welcome') });
  git(project, 'worktree', 'add', root);
  commit(root, { 'coupons.js': coupons });
  commit(root, { 'banner.png': await banner('#c8553d', '25% off') });
  write(root, { 'README.md': '# Cart\n\nA coupon takes a percentage off.\n', '.env': 'COUPON_KEY=demo\n' });
}

function banner(colour, text) {
  const label = `<text x="300" y="122" font-family="sans-serif" font-size="64" text-anchor="middle" fill="white">${text}</text>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="600" height="200"><rect width="600" height="200" fill="${colour}"/>${label}</svg>`;
  return sharp(Buffer.from(svg)).png().toBuffer();
}
