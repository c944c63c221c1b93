import { DialogKeys } from '../../terminal/dialog.js';
import type { Driver } from '../../terminal/driver.js';
import type { Sighting } from '../../terminal/tracker.js';
import type { PromptEnding } from '../events.js';
import { type Calls, readDialog } from './describe.js';
import { answerByKeys } from './dialog-keys.js';
import { isFinished, type ToolCall } from './entries.js';
import { type Dialog, type Screen, wholeScreen } from './screen.js';

/** How long the transcript may take to explain a dialog. */
const explainMs = 1200;
/** It tells that a call was allowed only once the call has run. */
const verdictMs = 6000;
const unframedMs = 2000;

interface Parts {
  driver: Driver<Screen>;
  calls(): Calls;
  isInTurn(): boolean;
}

/** The one dialog that Gemini shows at a time. No hook can answer it, so it is read and answered on screen. */
export function sightingIn(screen: Screen, parts: Parts): Sighting | undefined {
  const dialog = dialogOf(screen);
  if (!dialog) return undefined;
  const { identity, prompt, call, isRequest } = readDialog(dialog, parts.calls(), parts.isInTurn());
  const ours = (next: Screen): Dialog | undefined =>
    sightingIn(next, parts)?.key === identity ? dialogOf(next) : undefined;
  return {
    key: identity,
    prompt,
    callId: call?.id,
    waitMs: !screen.dialog ? unframedMs : isRequest && !call ? explainMs : undefined,
    answer: (answer) => answerByKeys(new DialogKeys(parts.driver, ours), answer, prompt.questions ?? []),
  };
}

export function endingOf(call: ToolCall | undefined, goneMs: number, isReplaced: boolean): PromptEnding | undefined {
  if (call && isFinished(call)) return call.status === 'cancelled' ? 'desk-denied' : 'desk-allowed';
  return !call || isReplaced || goneMs > verdictMs ? 'desk' : undefined;
}

/** A view without a frame is known by the key hints at its foot or head. */
function dialogOf(screen: Screen): Dialog | undefined {
  if (screen.composer || screen.dialog) return screen.dialog;
  const hasHints = screen.rows.slice(-30).some((row) => /\bNavigate: |\b(Esc|Enter) to (?!cancel, \d)/.test(row));
  return hasHints ? wholeScreen(screen) : undefined;
}
