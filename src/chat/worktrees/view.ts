import type { Host } from '../../hosts/host.js';
import type { Losses, MergeResult, Session } from '../../hosts/session.js';
import { type Task, toCommit, type Uncommitted } from '../../hosts/session.js';
import type { Outgoing } from '../../telegram/outbox/outbox.js';
import { bold, clip, code, concat, lines, type Piece, paragraphs, pre } from '../../telegram/rich-text.js';
import { button } from '../feature.js';
import { changeSummary } from '../review/listing.js';
import { count } from '../wording.js';

/** Small enough for all of a card's lists to fit in one message. */
const maxListed = 8;

/** A worktree as it is at this moment. */
export interface Work {
  host: Host;
  task: Task;
  losses: Losses;
  /** The sessions that run in it. */
  running: Session[];
  isMerging: boolean;
  /** A session in it that is in the middle of a turn. */
  busy: Session | undefined;
}

/** What the card under a button told the user, who has agreed to it by the tap. */
export interface Consent {
  token: string;
  withSecrets: boolean;
  whileBusy: boolean;
}

/** `script` is the id of a script that the tap allows, or `skip`. */
export function consentButton(
  label: string,
  action: string,
  { token, withSecrets, whileBusy }: Consent,
  script = '',
): ReturnType<typeof button> {
  return button(label, action, token, script, `${withSecrets ? 's' : ''}${whileBusy ? 'b' : ''}`);
}

export function consentIn([token = '', , flags = '']: string[]): Consent {
  return { token, withSecrets: flags.includes('s'), whileBusy: flags.includes('b') };
}

export async function overview({ host, task, losses, busy }: Work, withSecrets = false): Promise<Outgoing> {
  const { files, commits, token } = losses;
  const changes = await host.call('branchChanges', { task });
  const chosen = toCommit(files, withSecrets);
  const left = files.filter((file) => !chosen.includes(file));
  const isLeftOut = (path: string): boolean =>
    left.some((file) => (file.state === '??' || file.kind === 'behind') && file.path.replace(/\/$/, '') === path);
  const [secrets, nested] = [pathsOf(files, 'secret'), pathsOf(files, 'nested')];
  const consent = { token, withSecrets, whileBusy: busy !== undefined };
  const anyway = busy ? ' anyway' : '';
  return {
    text: paragraphs(
      concat(bold(clip(changes.branch, 80)), ' into ', bold(task.target), `: ${count(commits.length, 'commit')}`),
      changeSummary(
        changes.files.filter(({ path }) => !isLeftOut(path)),
        maxListed,
      ),
      listed('Not committed yet. Merge and Push commit these first:', pathsOf(files, 'plain')),
      listed(withSecrets ? '⚠️ These too, though they look secret:' : 'Left out, because they look secret:', secrets),
      listed('Left out, because they are in a submodule or another repository:', nested),
      listed('Left out, because these submodules are only out of date:', pathsOf(files, 'behind')),
      listed('⚠️ Already committed, though they look secret:', changes.committedSecrets),
      busy && `⚠️ ${inMidTurn(busy)}, so this may be half done.`,
    ),
    buttons: [
      [consentButton(`Merge${anyway}`, 'merge', consent), consentButton(`Push${anyway}`, 'push', consent)],
      secrets.length === 0
        ? []
        : [
            consentButton(withSecrets ? 'Leave out secret files' : 'Include secret files…', 'finish', {
              ...consent,
              withSecrets: !withSecrets,
            }),
          ],
      [button('Keep', 'keep'), button('Discard…', 'discard-ask')],
    ],
  };
}

export function removalCard({ losses, busy }: Work, hasWindow: boolean): Outgoing {
  const { files, commits, innerCommits, ignored, token } = losses;
  const consent = { token, withSecrets: false, whileBusy: busy !== undefined };
  return {
    text: paragraphs(
      listed(bold('Uncommitted, and lost for good:'), [
        ...new Set(files.flatMap(({ path, kind }) => (kind === 'behind' ? [] : path))),
      ]),
      listed(bold('Not merged:'), commits),
      listed(bold('Commits in a submodule or another repository, lost for good:'), innerCommits),
      listed(bold('Ignored by git, and lost for good:'), ignored),
      busy && `⚠️ ${inMidTurn(busy)}.`,
      `${hasWindow ? 'Close this window and remove its' : 'Remove this'} worktree, with its ignored files?`,
    ),
    buttons: [[{ ...consentButton('Remove', 'discard', consent), style: 'danger' }, button('Keep', 'keep')]],
  };
}

/** `refer` gives the id under which a report waits for the agent. */
export function outcome({ target }: Task, result: MergeResult, refer: (report: string) => string): Outgoing {
  if (result.merged)
    return {
      text: paragraphs(
        `✅ Merged into ${target}.`,
        listed(
          concat(
            `It needs commits of these submodules that no remote has. Push them before ${target}. `,
            'Your checkout has them now, on branches under ',
            code('panegram/'),
            ', and ',
            code('git submodule update --init --recursive'),
            ' checks them out.',
          ),
          result.submodules ?? [],
        ),
      ),
      buttons: [[button('Remove the worktree…', 'discard-ask'), button('Keep', 'keep')]],
    };
  const { problem, detail = '', forAgent } = result;
  const report = `The merge into ${target} failed. ${problem}\n\n${clip(detail, 3000)}\n\nRebase onto ${target}, mend this and commit.`;
  return {
    text: lines(`⚠️ Not merged, and ${target} is untouched. ${problem}`, pre(clip(detail, 3000))),
    buttons: forAgent ? [[button('Send to the agent', 'merge-tell', refer(report))]] : [],
  };
}

export function inMidTurn({ agent, name, shell, launch }: Session): string {
  if (launch?.pending) return `${agent} is still being started`;
  return shell === 'on' ? `A command is running in ${name}` : `${agent} is in the middle of a turn`;
}

function pathsOf(files: Uncommitted[], kind: Uncommitted['kind']): string[] {
  return files.filter((file) => file.kind === kind).map(({ path }) => path);
}

function listed(heading: Piece, items: string[]): Piece {
  return (
    items.length > 0 &&
    lines(
      heading,
      ...items.slice(0, maxListed).map((item) => code(clip(item, 60))),
      items.length > maxListed && `… and ${items.length - maxListed} more`,
    )
  );
}
