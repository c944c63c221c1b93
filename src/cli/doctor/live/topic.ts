import { randomBytes } from 'node:crypto';
import type { Api } from 'grammy/web';
import type { Settings } from '../../../config/settings.js';
import { Camera } from '../../../screenshot/camera.js';
import { readJson, versionOf } from '../../../store/kind.js';
import { sketchKind } from '../../../store/kinds/telegram.js';
import { classify, createApi, deadline, explain } from '../../../telegram/client.js';
import { perform } from '../../../telegram/outbox/perform.js';
import { patienceMs } from '../chat.js';
import { type Finding, note, ok, wrong } from '../finding.js';
import { Caller } from './caller.js';
import { NothingToTry, type Scratch, type Trial, trialsIn } from './trials.js';

export interface LiveCheck {
  settings: Settings;
  environment: NodeJS.ProcessEnv;
  chatId: number;
  besideBridge: boolean;
  stopped: AbortSignal;
  report(finding: Finding): void;
}

/** Tries the bridge's calls in a topic of its own, and removes that whatever happens. It takes no updates. */
export async function tryInTopic(check: LiveCheck): Promise<void> {
  const { settings, chatId, besideBridge, stopped, report } = check;
  const api = createApi(settings);
  const name = `Panegram check ${randomBytes(2).toString('hex')}`;
  // Alone, the ten counted calls are a burst that Telegram allows. A bridge may spend 16 of a group's 20 a minute.
  const gapMs = !besideBridge ? 100 : chatId < 0 ? 15_000 : 1500;
  const caller = new Caller(gapMs, (seconds) => report(note(`Telegram asks for a pause of ${seconds} s. Waiting.`)));
  if (besideBridge && chatId < 0)
    report(note('This takes over two minutes, so that the running bridge keeps its share of messages.'));

  let threadId: number;
  try {
    const create = (): ReturnType<Api['createForumTopic']> =>
      api.createForumTopic(chatId, name, {}, deadline(patienceMs));
    threadId = (await caller.call(create, { counted: true, stopped })).message_thread_id;
  } catch (error) {
    const doubt = classify(error).kind === 'outage' ? ` If the topic “${name}” is there, delete it.` : '';
    if (!stopped.aborted || doubt) report(wrong(`createForumTopic: ${explain(error)}.${doubt}`));
    return;
  }

  const camera = new Camera(check.environment);
  const strays: number[] = [];
  const inTopic: Scratch['perform'] = async (call, { messageId, file = Buffer.alloc(0) } = {}) => {
    const draw = (): Promise<Buffer> => camera.render(readJson(sketchKind, String(file), versionOf(sketchKind)));
    const sent = await perform(call, { api, chatId, threadId, messageId, draw, file: () => file });
    if (!sent || sent.message_thread_id === threadId) return sent;
    strays.push(sent.message_id);
    throw new Error('The message landed outside its topic');
  };
  try {
    report(ok(`createForumTopic: “${name}”`));
    await runTrials(trialsIn({ api, settings, chatId, name, perform: inTopic }), caller, check);
  } finally {
    camera.close();
    for (const id of strays)
      await remove(caller, () => api.deleteMessage(chatId, id, deadline(patienceMs))).catch((error) =>
        report(wrong(`deleteMessage: ${explain(error)}. Delete the message outside the topics yourself.`)),
      );
    await remove(caller, () => api.deleteForumTopic(chatId, threadId, deadline(patienceMs))).then(
      () => report(ok('deleteForumTopic: the topic is removed.')),
      (error) => report(wrong(`deleteForumTopic: ${explain(error)}. Delete the topic “${name}” yourself.`)),
    );
  }
}

async function runTrials(trials: Trial[], caller: Caller, { stopped, report }: LiveCheck): Promise<void> {
  let outages = 0;
  for (const { label, run, counted } of trials) {
    try {
      await caller.call(run, { counted, stopped });
      report(ok(label));
      outages = 0;
    } catch (error) {
      if (stopped.aborted) return;
      if (error instanceof NothingToTry) {
        report(note(`${label}: not tried, since its message was not sent.`));
        continue;
      }
      const text = `${label}: ${explain(error).replace(/\.$/, '')}.`;
      // A group may forbid reactions, and the bridge does without them.
      report(
        /REACTION_INVALID/.test(text) ? note(`${text} Allow 👀 in the group to see what is delivered.`) : wrong(text),
      );
      const { kind } = classify(error);
      if (kind === 'flood' || (kind === 'outage' && ++outages === 2))
        return report(note('The other calls are not tried. Run this again later.'));
    }
  }
}

/** Tries once more after an outage. That the thing is gone by then means that the first call arrived. */
async function remove(caller: Caller, request: () => Promise<unknown>): Promise<void> {
  try {
    await caller.call(request);
  } catch (error) {
    if (classify(error).kind !== 'outage') throw error;
    await caller.call(request).catch((second) => {
      if (!/not found|TOPIC_ID_INVALID|TOPIC_DELETED/i.test(explain(second))) throw second;
    });
  }
}
