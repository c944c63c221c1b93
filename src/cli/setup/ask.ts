import { type CANCEL_SYMBOL, confirm, isCancel } from '@clack/prompts';
import { UserError } from '../../system/user-error.js';

/** The answer to a prompt. Ctrl-C and Escape end the setup. */
export async function answerTo<Value>(prompt: Promise<Value | typeof CANCEL_SYMBOL>): Promise<Value> {
  const answer = await prompt;
  if (isCancel(answer)) throw new Stopped();
  return answer as Value;
}

export function agrees(message: string): Promise<boolean> {
  return answerTo(confirm({ message }));
}

export class Stopped extends UserError {
  constructor() {
    super('Setup stopped. Start it again with: panegram setup');
  }
}
