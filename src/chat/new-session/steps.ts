import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { checkoutOf } from '../../fleet/checkout.js';
import type { Plan } from '../../fleet/starter.js';
import { listBranches, listWorktrees } from '../../fleet/worktrees.js';
import { clip, code, concat, type Piece, paragraphs } from '../../telegram/rich-text.js';
import { type Chat, inRows } from '../feature.js';
import { buttonWidth } from '../labels.js';
import { shortPath } from '../wording.js';
import { scriptCard } from '../worktrees/script-card.js';
import { type Choices, describeRepeat } from './last-time.js';
import { favouritesOf, isDirectory, readableEntries } from './places.js';

export { findDirectory } from './places.js';

const pageSize = 12;

/** One question of the dialog. It is stored for replays, so it holds data only. */
export interface Step<Value> {
  text: Piece;
  rows: { label: string; value: Value }[][];
  /** For a card that asks about a script too long to show. */
  file?: { name: string; content: string } | undefined;
}

export type Place = { pick: string } | { browse: string; page: number } | { preset: string } | { repeat: Choices };

export async function placeStep(chat: Chat, lastTime?: Choices): Promise<Step<Place>> {
  const { catalogue, starter } = chat;
  const repeat = lastTime && (await describeRepeat(chat, lastTime));
  const same = lastTime?.noApprovals ? '⚠️ The same, without approvals' : '↻ The same as last time';
  const favourites = favouritesOf(chat);
  const recent = starter
    .recentDirectories()
    .filter((path) => !favourites.includes(path))
    .slice(0, 6);
  return {
    text: paragraphs('Where should the new session work? You can also type a path.', repeat),
    rows: [
      ...(repeat ? [[{ label: same, value: { repeat: lastTime } }]] : []),
      ...Object.keys(catalogue.presets)
        .slice(0, 20)
        .map((preset) => [{ label: `▶ ${preset}`, value: { preset } }]),
      ...favourites.slice(0, 20).map((pick) => [{ label: `★ ${shortPath(pick)}`, value: { pick } }]),
      ...recent.map((pick) => [{ label: shortPath(pick), value: { pick } }]),
      [{ label: 'Browse…', value: { browse: homedir(), page: 0 } }],
    ],
  };
}

export function browseStep(directory: string, page: number): Step<Place> {
  const names = readableEntries(directory)
    .filter((name) => !name.startsWith('.') && isDirectory(join(directory, name)))
    .sort((a, b) => a.localeCompare(b));
  const go = (label: string, browse: string, to = 0): { label: string; value: Place } => ({
    label,
    value: { browse, page: to },
  });
  const shown = names
    .slice(page * pageSize, (page + 1) * pageSize)
    .map((name) => go(`📁 ${name}`, join(directory, name)));
  return {
    text: concat('📁 ', code(clip(shortPath(directory), 300))),
    rows: [
      ...inRows(shown, shown.some(({ label }) => label.length > buttonWidth / 2) ? 1 : 2),
      [
        go('⬆ Up', dirname(directory)),
        ...(page > 0 ? [go('‹ Previous', directory, page - 1)] : []),
        ...(names.length > (page + 1) * pageSize ? [go('Next ›', directory, page + 1)] : []),
      ],
      [{ label: 'Use this folder', value: { pick: directory } }],
    ],
  };
}

export async function agentStep({ sessions, settings }: Chat): Promise<Step<string>> {
  const installed = (await sessions.launcher.installed()).sort(
    (a, b) => Number(b.name === settings.provider) - Number(a.name === settings.provider),
  );
  return {
    text: 'Which agent?',
    rows: inRows(
      installed.map(({ name, label }) => ({ label, value: name })),
      2,
    ),
  };
}

export function modeStep(): Step<boolean> {
  return {
    text: 'In Standard mode the agent asks before it acts. With no approvals it runs anything by itself.',
    rows: [
      [
        { label: 'Standard', value: false },
        { label: '⚠️ No approvals', value: true },
      ],
    ],
  };
}

/** Nothing outside a repository. */
export async function worktreeStep(directory: string): Promise<Step<Plan['worktree'] | false> | undefined> {
  const checkout = checkoutOf(directory);
  const branches = checkout ? await listBranches(checkout.repository) : [];
  if (!checkout || !branches.includes(checkout.branch ?? '')) return undefined;
  const [main, ...worktrees] = await listWorktrees(checkout.repository);
  const others = branches.filter((branch) => branch !== checkout.branch && branch !== main?.branch).slice(0, 8);
  const label = (branch: string): string =>
    `${worktrees.some((worktree) => worktree.branch === branch) ? 'Attach' : 'Check out'} ${branch}`;
  return {
    text: concat('Work on ', code(checkout.branch ?? ''), ' right there, or in a worktree?'),
    rows: [
      [
        { label: 'Right there', value: false },
        { label: 'New worktree', value: true },
      ],
      ...others.map((branch) => [{ label: label(branch), value: { branch } }]),
    ],
  };
}

/** Nothing when a new worktree runs no script, or one that is allowed already. */
export async function scriptStep({ starter }: Chat, directory: string): Promise<Step<string> | undefined> {
  const { repository = '', branch: target = '' } = checkoutOf(directory) ?? {};
  const script = await starter.scripts.read({ repository, target }, 'setup');
  if (!script || starter.scripts.isAllowed(script)) return undefined;
  return {
    ...scriptCard(script),
    rows: [
      [
        { label: 'Allow', value: script.id },
        { label: 'Skip it', value: '' },
      ],
    ],
  };
}
