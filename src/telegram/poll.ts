import { setTimeout as sleep } from 'node:timers/promises';
import type { Update, UserFromGetMe } from 'grammy/types';
import { type Api, GrammyError } from 'grammy/web';
import type { Log } from '../system/log.js';
import { UserError } from '../system/user-error.js';
import { classify, deadline, explain } from './client.js';

const longPollSeconds = 25;
/** A poll that is accepted and never answered would otherwise leave the bridge deaf. */
const pollPatienceMs = (longPollSeconds + 10) * 1000;
const maxBackoffMs = 10_000;
const newcomerMs = 10_000;
const wanted = ['message', 'edited_message', 'callback_query'] as const;

/** Asks Telegram who the bot is, for as long as it takes. */
export async function identify(api: Api, log: Log, stopped: AbortSignal): Promise<UserFromGetMe> {
  for (let failures = 1; ; failures++) {
    try {
      return await api.getMe(deadline(15_000, stopped));
    } catch (error) {
      await recover(error, failures, log, stopped);
    }
  }
}

/** Yields each batch of updates. Telegram is told that a batch was received only when the next one is asked for. */
export async function* poll(api: Api, log: Log, stopped: AbortSignal): AsyncGenerator<Update[]> {
  const startedAt = performance.now();
  // Two copies on one token throw each other out. The one that has only just begun gives way.
  let established = false;
  // Never stored: after a quiet week Telegram starts from a random id, which an old offset could swallow.
  let offset: number | undefined;
  for (let failures = 0; ; ) {
    let updates: Update[];
    try {
      const options = { offset, timeout: longPollSeconds, allowed_updates: wanted };
      updates = await api.getUpdates(options, deadline(pollPatienceMs, stopped));
    } catch (error) {
      const conflict = error instanceof GrammyError && error.error_code === 409 ? error.description : '';
      if (/webhook/i.test(conflict)) {
        await api.deleteWebhook({}, deadline(15_000, stopped)).catch((cause) => log.warn(explain(cause)));
      } else if (conflict && !established && performance.now() - startedAt < newcomerMs) {
        throw new UserError(
          'Another program is receiving this bot’s messages. Stop it, or give each copy its own bot.',
        );
      }
      await recover(error, ++failures, log, stopped);
      continue;
    }
    if (failures > 0) log.info('Telegram answers again');
    failures = 0;
    established ||= updates.length > 0;
    yield updates;
    const last = updates.at(-1);
    offset = last && last.update_id + 1;
  }
}

async function recover(error: unknown, failures: number, log: Log, stopped: AbortSignal): Promise<void> {
  stopped.throwIfAborted();
  if (error instanceof GrammyError && (error.error_code === 401 || error.error_code === 404)) {
    throw new UserError(
      'Telegram does not accept TELEGRAM_BOT_TOKEN. Copy it again from @BotFather (/mybots, API Token).',
    );
  }
  if (failures === 1) log.warn(`Cannot receive: ${explain(error)}. Trying again.`);
  const failure = classify(error);
  const waitMs = failure.kind === 'flood' ? failure.waitMs : Math.min(maxBackoffMs, 250 * 2 ** failures);
  await sleep(waitMs, undefined, { signal: stopped });
}
