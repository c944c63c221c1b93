import { dirname, join } from 'node:path';
import { agentOn, type Host } from '../../hosts/host.js';
import type { Plan } from '../../hosts/session.js';
import { clip, code, concat, type Piece, paragraphs } from '../../telegram/rich-text.js';
import { buttonWidth } from '../button-labels.js';
import { type Chat, inRows } from '../feature.js';
import { onMachine, pathOn } from '../wording.js';
import { scriptCard } from '../worktrees/script-card.js';
import { type Choices, describeRepeat } from './last-time.js';

const pageSize = 12;

/** One question of the dialog. It is stored for replays, so it holds data only. */
export interface Step<Value> {
  text: Piece;
  rows: { label: string; value: Value }[][];
  /** For a card that asks about a script too long to show. */
  file?: { name: string; content: string } | undefined;
}

export type Place = { pick: string } | { browse: string; page: number } | { preset: string } | { repeat: Choices };

/** The hub is the empty name, since a step's answer is stored. */
export async function machineStep(
  chat: Chat,
  lastTime: Choices | undefined,
): Promise<Step<{ host: string } | { repeat: Choices }>> {
  const { repeat, rows } = await offerRepeat(chat, lastTime);
  const [reachable, away] = [true, false].map((is) => chat.hosts.all().filter(({ isReachable }) => isReachable === is));
  const options = (reachable ?? []).map(({ name, isLocal }) => ({ label: name, value: { host: isLocal ? '' : name } }));
  return {
    text: paragraphs(
      'On which machine?',
      away?.[0] && `Unreachable now: ${away.map(({ name }) => name).join(', ')}.`,
      repeat,
    ),
    rows: [...rows, ...inRows(options, 2)],
  };
}

export async function placeStep(chat: Chat, host: Host, lastTime?: Choices): Promise<Step<Place>> {
  const { catalogue, hosts } = chat;
  const { repeat, rows } = await offerRepeat(chat, lastTime);
  const { favourites, recent } = await host.call('knownPlaces', { favourites: catalogue.favourites });
  return {
    text: paragraphs(
      `Where${onMachine(hosts, host)} should the new session work? You can also type a path or a git URL.`,
      repeat,
    ),
    rows: [
      ...rows,
      ...Object.keys(catalogue.presets)
        .slice(0, 20)
        .map((preset) => [{ label: `▶ ${preset}`, value: { preset } }]),
      ...favourites.slice(0, 20).map((pick) => [{ label: `★ ${pathOn(host, pick)}`, value: { pick } }]),
      ...recent
        .filter((path) => !favourites.includes(path))
        .slice(0, 6)
        .map((pick) => [{ label: pathOn(host, pick), value: { pick } }]),
      [{ label: 'Browse…', value: { browse: host.home, page: 0 } }],
    ],
  };
}

async function offerRepeat(
  chat: Chat,
  lastTime: Choices | undefined,
): Promise<{ repeat: Piece; rows: Step<{ repeat: Choices }>['rows'] }> {
  const repeat = lastTime && (await describeRepeat(chat, lastTime));
  const label = lastTime?.noApprovals ? '⚠️ The same, without approvals' : '↻ The same as last time';
  return { repeat, rows: repeat ? [[{ label, value: { repeat: lastTime } }]] : [] };
}

export async function browseStep(host: Host, directory: string, page: number): Promise<Step<Place>> {
  const names = (await host.call('folders', { directory })).sort((a, b) => a.localeCompare(b));
  const go = (label: string, browse: string, to = 0): { label: string; value: Place } => ({
    label,
    value: { browse, page: to },
  });
  const shown = names
    .slice(page * pageSize, (page + 1) * pageSize)
    .map((name) => go(`📁 ${name}`, join(directory, name)));
  return {
    text: concat('📁 ', code(clip(pathOn(host, directory), 300))),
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

export async function agentStep({ settings }: Chat, host: Host): Promise<Step<string>> {
  const names = await host.call('installedAgents', {});
  const installed = host.agents
    .filter(({ name }) => names.includes(name))
    .sort((a, b) => Number(b.name === settings.provider) - Number(a.name === settings.provider));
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
export async function worktreeStep(
  host: Host,
  { directory, agent }: Choices,
): Promise<Step<Plan['worktree'] | false | 'checked'> | undefined> {
  const { current = '', all = [], attached = [] } = (await host.call('branches', { directory })) ?? {};
  if (!all.includes(current)) return undefined;
  const others = all.filter((branch) => branch !== current && branch !== attached[0]).slice(0, 8);
  const label = (branch: string): string => `${attached.includes(branch) ? 'Attach' : 'Check out'} ${branch}`;
  return {
    text: concat('Work on ', code(current), ' right there, or in a worktree?'),
    rows: [
      [
        { label: 'Right there', value: false },
        { label: 'New worktree', value: true },
      ],
      agentOn(host, agent)?.isShell ? [] : [{ label: 'Worktree, checked for me', value: 'checked' }],
      ...others.map((branch) => [{ label: label(branch), value: { branch } }]),
    ],
  };
}

/** Nothing when a new worktree runs no script, or one that is allowed already. */
export async function scriptStep(host: Host, directory: string): Promise<Step<string> | undefined> {
  const script = await host.call('unseenSetup', { directory });
  if (!script) return undefined;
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
