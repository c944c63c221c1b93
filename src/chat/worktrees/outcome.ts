import { basename } from 'node:path';
import type { MergeResult, Task } from '../../hosts/session.js';
import type { Keyboard, Outgoing } from '../../telegram/outbox/outbox.js';
import { clip, code, concat, lines, paragraphs, pre } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { button } from '../feature.js';
import { listed } from './view.js';

/** Gives the id under which a report waits for the agent. */
type Refer = (report: string) => string;

export function mergeOutcome(
  { id, target }: Task,
  result: MergeResult,
  ref: string,
  refer: Refer,
): Outgoing & { buttons: Keyboard } {
  // Outside its own topic it needs a name.
  const which = ref && verbatim(`${clip(basename(id), 60)}: `);
  if (result.merged)
    return {
      text: paragraphs(
        concat('✅ ', which, `Merged into ${target}.`),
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
      buttons: [[button('Remove the worktree…', 'discard-ask', ref), button('Keep', 'keep')]],
    };
  const { problem, detail = '', forAgent } = result;
  const report = `The merge into ${target} failed. ${problem}\n\n${clip(detail, 3000)}\n\nRebase onto ${target}, mend this and commit.`;
  return {
    text: lines(concat('⚠️ ', which, `Not merged, and ${target} is untouched. ${problem}`), pre(clip(detail, 3000))),
    buttons: forAgent ? [[button('Send to the agent', 'merge-tell', refer(report), ref)]] : [],
  };
}

export function updateOutcome({ target }: Task, conflicts: string[], ref: string, refer: Refer): Outgoing {
  const report = `This work conflicts with ${target} in:\n\n${clip(conflicts.join('\n'), 3000)}\n\nCommit it, bring in ${target}, and resolve the conflicts.`;
  return {
    text: concat(listed(`⚠️ Not updated, and nothing has changed. It conflicts with ${target} in:`, conflicts)),
    buttons: [[button('Send to the agent', 'merge-tell', refer(report), ref)]],
  };
}
