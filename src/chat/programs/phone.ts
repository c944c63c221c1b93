import * as v from 'valibot';
import { type Operation, operation } from '../../hosts/operation.js';
import { Refusal } from '../../hosts/session.js';
import { digestOf } from '../../store/records.js';
import { isImageName } from '../../system/image-names.js';
import { clip, code, italic, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import type { Chat } from '../feature.js';
import { pictureKey } from '../files/pictures.js';
import { name, seconds, upTo } from './input.js';
import type { Questions } from './questions.js';
import { topicOf } from './topic.js';

const maxNoticesPerMinute = 10;

/** `notify` and `ask`: from a program to the user's phone. */
export function phoneOperations(chat: Chat, questions: Questions): Record<string, Operation> {
  const { outbox } = chat;
  let noticesAt: number[] = [];

  return {
    notify: operation(
      {
        text: upTo(12_000),
        file: v.optional(v.object({ name: v.pipe(name, v.maxLength(255)), base64: v.pipe(v.string(), v.nonEmpty()) })),
        whyNoFile: v.optional(v.string()),
      },
      async (input, { caller }) => {
        noticesAt = noticesAt.filter((at) => Date.now() - at < 60_000);
        if (noticesAt.length >= maxNoticesPerMinute)
          throw new Refusal(`${maxNoticesPerMinute} notices a minute is the limit.`);
        noticesAt.push(Date.now());
        // As latin1 every byte is one character, so only the secrets in the file change.
        const content = Buffer.from(input.file?.base64 ?? '', 'base64');
        const file = input.file && {
          name: input.file.name,
          content: Buffer.from(outbox.mask(content.toString('latin1')), 'latin1'),
        };
        const address = { topic: topicOf(chat, (await caller()).session), priority: 'reply' } as const;
        const text = lines(verbatim(`📣 ${input.text}`), italic(input.whyNoFile && clip(input.whyNoFile, 400)));
        if (!file || !isImageName(file.name)) return outbox.send(address, { text, file, ring: 'turn' });
        // It is shown even if it was before. Under this key, the turn that sent it does not show it again.
        const key = pictureKey(address.topic, digestOf(content));
        chat.transaction(() => {
          outbox.send(address, { text, ring: 'turn' });
          outbox.forget(key);
          outbox.showImage(key, address, file, { text: code(file.name) });
        });
      },
    ),
    ask: operation(
      {
        question: upTo(3000),
        options: v.optional(v.pipe(v.array(upTo(60)), v.maxLength(20)), []),
        timeout: seconds,
      },
      async (input, { caller, abandoned }) => {
        const topic = topicOf(chat, (await caller()).session);
        const answer = await questions.ask({
          topic,
          text: `❓ ${input.question}`,
          options: input.options,
          takesText: true,
          signal: abandoned,
          timeoutMs: input.timeout && input.timeout * 1000,
        });
        return { answer: answer ?? null };
      },
    ),
  };
}
