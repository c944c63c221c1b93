import { setTimeout as sleep } from 'node:timers/promises';
import { idOf } from '../../store/records.js';
import { DialogKeys, deny } from '../../terminal/dialog.js';
import type { Driver } from '../../terminal/driver.js';
import { squash } from '../../terminal/text.js';
import type { Sighting } from '../../terminal/tracker.js';
import { Refusal } from '../agent.js';
import type { Answer, PromptEnding } from '../events.js';
import type { Call } from './calls.js';
import type { Daemon, Request } from './daemon.js';
import { decisionsOf, describeDialog, describeRequest } from './describe.js';
import { endedBefore, isAbout } from './dialog-calls.js';
import { answerByKeys } from './dialog-keys.js';
import type { Dialog, Screen } from './screen.js';

interface Parts {
  driver: Driver<Screen>;
  daemon: Daemon;
  calls(): Call[];
  blocksWork: boolean;
}

/** How long the socket gets to tell of a dialog, and the transcript of how one ended. */
const graceMs = 1500;

/** What Codex asks, by its socket and by its screen. */
export function sightingsIn({ dialog, above }: Screen, parts: Parts): Sighting[] {
  const { driver, daemon, blocksWork } = parts;
  const calls = dialog || daemon.requests.size > 0 ? parts.calls() : [];
  const requested = [...daemon.requests.values()].flatMap((request): Sighting[] => {
    const { itemId, approvalId } = request.params;
    const call = calls.find(({ id }) => id === itemId);
    const prompt = describeRequest(request, call, daemon.changes.get(itemId));
    const answer = (given: Answer): Promise<void> => respond(daemon, request, given);
    return prompt ? [{ key: approvalId ?? itemId, prompt, callId: call?.id, waitMs: 0, answer }] : [];
  });
  if (!dialog) return requested;
  const [first, rival] = calls.filter((each) => !each.result && isAbout(dialog, each));
  const call = rival ? undefined : first;
  if (requested.length > 0 && !call?.subagent) return requested;

  const key = call?.id ?? keyOf(dialog, above, calls);
  const keysFor = (isOurs?: (shown: Dialog) => boolean): DialogKeys<Screen, Dialog> =>
    new DialogKeys(driver, (screen) => {
      const isSame = (): boolean => sightingsIn(screen, parts).some((each) => each.key === key);
      return screen.dialog && (isOurs ?? isSame)(screen.dialog) ? screen.dialog : undefined;
    });
  const isOnSocket = daemon.attached && !/^(form|other)$/.test(dialog.kind) && !call?.subagent;
  const onScreen: Sighting = {
    key,
    prompt: describeDialog(dialog, call, blocksWork || call !== undefined),
    callId: call?.id,
    waitMs: isOnSocket ? graceMs : undefined,
    answer: (answer) => answerByKeys(keysFor, answer, call?.input.questions),
  };
  return [...requested, onScreen];
}

export function endingOf(call: Call | undefined, goneMs: number): PromptEnding | undefined {
  if (call?.result) return call.result === 'refused' ? 'desk-denied' : 'desk-allowed';
  return goneMs > graceMs ? 'desk' : undefined;
}

/** What came before it tells a dialog from the next one that asks the same. A key pad changes what it shows. */
function keyOf(dialog: Dialog, above: string[], calls: Call[]): string {
  const before = dialog.kind === 'other' ? '' : squash(above.filter((line) => /^[›»✔✗]/.test(line)).join(''));
  const ended = dialog.kind === 'other' ? '' : endedBefore(dialog, calls);
  return idOf(dialog.options.length > 0 ? dialog.fingerprint : dialog.title, before, ended);
}

async function respond(daemon: Daemon, request: Request, answer: Answer): Promise<void> {
  const { questions, turnId } = request.params;
  if ('answers' in answer) {
    const entries = questions?.map(({ id, options }, index) => {
      const { picked = [], text } = answer.answers[index] ?? {};
      return [id, { answers: [...picked.map((at) => options[at]?.label), text].filter(Boolean) }];
    });
    daemon.respond(request, { answers: Object.fromEntries(entries ?? []) });
  } else if (questions) {
    await daemon.interrupt(turnId);
  } else {
    const id = 'choice' in answer ? answer.choice : deny.id;
    daemon.respond(request, { decision: decisionsOf(request).find(({ choice }) => choice.id === id)?.decision });
  }
  for (const deadline = Date.now() + 5000; daemon.requests.has(request.id); await sleep(10))
    if (Date.now() > deadline) throw new Refusal('Codex did not take the answer.');
  if (!daemon.attached) throw new Refusal('The connection to Codex broke. It may not have the answer.');
}
