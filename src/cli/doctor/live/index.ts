import { constants } from 'node:os';
import { UserError } from '../../../system/user-error.js';
import { note } from '../finding.js';
import { type LiveCheck, tryInTopic } from './topic.js';

export { tryLanguageModel, trySpeech } from './models.js';

const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A launcher such as npx passes on the Ctrl-C that the terminal has delivered already. */
const echoMs = 500;

class Interrupted extends UserError {
  override readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super('Stopped before all was tried.');
    this.exitCode = 128 + constants.signals[signal];
  }
}

/** A signal ends the trials but not the clean-up, after which Interrupted is thrown. A second one ends that too. */
export async function tryChat(check: Omit<LiveCheck, 'stopped'>): Promise<void> {
  const stop = new AbortController();
  let stoppedAt = 0;
  const onSignal = (signal: NodeJS.Signals): void => {
    if (!stop.signal.aborted) {
      stoppedAt = performance.now();
      stop.abort(new Interrupted(signal));
      check.report(note('Cleaning up. Press Ctrl-C again to skip that.'));
    } else if (signal === 'SIGINT' && performance.now() - stoppedAt > echoMs) {
      check.report(note('Delete the topic “Panegram check” yourself.'));
      process.exit(new Interrupted(signal).exitCode);
    }
  };
  for (const signal of signals) process.on(signal, onSignal);
  try {
    await tryInTopic({ ...check, stopped: stop.signal });
  } finally {
    for (const signal of signals) process.off(signal, onSignal);
  }
  stop.signal.throwIfAborted();
}
