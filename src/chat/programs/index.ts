import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import type { Preset } from '../../config/catalogue.js';
import { suggestion } from '../../config/spelling.js';
import { type Letter, Mail } from '../../fleet/mail.js';
import type { Plan } from '../../fleet/starter.js';
import { type OperationCall, operation } from '../../hosts/operation.js';
import { Refusal, type Session } from '../../sessions/session.js';
import { bold, clip, code, concat, foldedQuote, italic, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { general } from '../../telegram/topics.js';
import type { Chat, Feature } from '../feature.js';
import { openSession } from '../new-session/open.js';
import { findDirectory } from '../new-session/steps.js';
import { attach } from '../topics.js';
import { revealed, shortPath } from '../wording.js';
import { Questions } from './questions.js';

const name = v.string();
const text = v.pipe(v.string(), v.trim(), v.nonEmpty());
const upTo = (length: number): v.GenericSchema<string> => v.pipe(text, v.maxLength(length));
const seconds = v.optional(v.pipe(v.number(), v.minValue(1), v.maxValue(7 * 24 * 3600)));
const maxNoticesPerMinute = 10;

/** What programs, people's and agents' alike, can ask for on the socket. None of it can answer a prompt. */
export function programs(chat: Chat): Feature {
  const { sessions, bindings, outbox, store, settings, catalogue } = chat;
  const questions = new Questions(chat);
  const topicOf = (session: Session | undefined): string => bindings.topicOf(session?.id ?? '') ?? general;
  const note = (sessionId: string | undefined, heading: string, body: string): void => {
    const topic = bindings.topicOf(sessionId ?? '');
    if (topic)
      outbox.send({ topic, priority: 'reply' }, { text: lines(italic(heading), foldedQuote(clip(body, 3000))) });
  };
  const mail = new Mail(store, sessions, ({ fromId, from, toId, text: body }, what) => {
    const to = sessions.get(toId)?.name ?? 'a session that has ended';
    note(fromId, what === 'sent' ? `✉ To ${to}` : `✉ Expired before ${to} was free`, body);
    note(toId, what === 'sent' ? `✉ From ${from}` : `✉ Expired unread, from ${from}`, body);
  });
  let noticesAt: number[] = [];

  async function post(
    call: OperationCall,
    receivers: (from: Session | undefined) => Promise<Session[]> | Session[],
    body: string,
    expiresIn = 3600,
  ): Promise<object[]> {
    const { session: from } = await sessions.identify(call.pid);
    const describe = ({ id, toId }: Letter): object => ({ id, to: sessions.get(toId)?.name });
    return mail.send(from, await receivers(from), body, expiresIn * 1000).map(describe);
  }

  async function addressee(to: string, from: Session | undefined): Promise<Session> {
    const session = to === 'parent' ? mail.parentOf(from) : await sessions.named(to);
    if (!session) throw new Refusal('No running session started this one, so it has no parent.');
    return session;
  }

  /** For what only a person may do. An agent may do it to the sessions that it started. */
  async function owned(target: string, { pid }: OperationCall): Promise<Session> {
    const [session, caller] = [await sessions.named(target), await sessions.identify(pid)];
    if (caller.isAgent && (!caller.session || mail.parentOf(session)?.id !== caller.session.id))
      throw new Refusal('An agent may do that only to a session that it started.');
    return session;
  }

  async function approve(plan: Plan, asker: Session | undefined, signal: AbortSignal): Promise<void> {
    const where = concat(code(revealed(shortPath(plan.directory))), plan.worktree && ', in a new worktree');
    const request = lines(
      concat(
        '🔐 ',
        bold(asker?.name ?? 'An agent'),
        ` wants to start ${sessions.launcher.kind(plan.agent)?.label ?? plan.agent} in `,
        where,
      ),
      foldedQuote(revealed(plan.task ?? '')),
    );
    if (request.text.length > 3800)
      throw new Refusal('A task that the user must approve may have about 3,500 characters. Send the rest as mail.');
    const answer = await questions.ask({
      topic: topicOf(asker),
      text: request,
      options: ['Allow', 'Deny'],
      takesText: false,
      signal,
    });
    if (answer !== 'Allow') throw new Refusal('The user did not allow the new session.');
  }

  function presetCalled(typed: string): Preset {
    const preset = Object.entries(catalogue.presets).find(([each]) => each === typed.toLowerCase())?.[1];
    if (preset) return preset;
    throw new Refusal(`There is no preset called ${typed}. ${suggestion(typed, Object.keys(catalogue.presets))}`);
  }

  const spawnInput = {
    agent: v.optional(name),
    preset: v.optional(name),
    directory: v.optional(name),
    cwd: name,
    worktree: v.optional(v.boolean()),
    split: v.optional(v.boolean()),
    task: v.optional(upTo(100_000)),
  };
  const operations: Feature['operations'] = {
    send: operation({ name, text }, async (input, call) => {
      // As mail, which names its sender and cannot loop.
      if ((await sessions.identify(call.pid)).isAgent)
        return post(call, async (from) => [await addressee(input.name, from)], input.text).then(() => ({
          status: 'mailed',
        }));
      const session = await sessions.named(input.name);
      note(session.id, '⌨ From the command line', input.text);
      const id = sessions.inbox.submit({
        sessionId: session.id,
        text: input.text,
        messageId: 0,
        sentAt: Date.now(),
        typedByUser: false,
      });
      for (; ; await sleep(20, undefined, { signal: call.abandoned })) {
        const status = sessions.inbox.statusOf(id);
        if (status?.name === 'failed') throw new Refusal(status.reason);
        if (!status || status.name === 'delivered' || status.name === 'held')
          return { status: session.shell === 'on' ? 'held' : (status?.name ?? 'delivered') };
      }
    }),
    spawn: operation(spawnInput, async (input, call) => {
      const caller = await sessions.identify(call.pid);
      const preset = input.preset === undefined ? {} : presetCalled(input.preset);
      const directory = findDirectory(input.directory ?? preset.directory ?? input.cwd, []);
      if (!directory) throw new Refusal(`${input.directory ?? preset.directory} is not a directory.`);
      if (input.split && !caller.session) throw new Refusal('A split works only from inside a tmux window.');
      const plan: Plan = {
        ...preset,
        agent: input.agent ?? preset.agent ?? settings.provider,
        directory,
        task: input.task,
        worktree: input.worktree || undefined,
      };
      await sessions.launcher.check(plan);
      if (caller.isAgent) await approve(plan, caller.session, call.abandoned);
      const session = await openSession(
        chat,
        plan,
        general,
        { messageId: 0, typedByUser: false },
        input.split ? caller.session : undefined,
      );
      if (caller.session && !input.split) mail.setParent(session, caller.session);
      return { name: session.name };
    }),
    kill: operation({ name }, async (input, call) => sessions.kill(await owned(input.name, call))),
    bind: operation({ name }, async (input, call) => {
      const session = await owned(input.name, call);
      if (!bindings.topicOf(session.id)) attach(chat, session, general);
    }),
    unbind: operation({ name }, async (input, call) => {
      const topic = bindings.topicOf((await owned(input.name, call)).id);
      if (topic)
        outbox.send(
          { topic, priority: 'reply' },
          { text: 'Unbound from the command line. Send /attach to bind a window again.' },
        );
      if (topic) bindings.unbind(topic);
    }),
    notify: operation(
      {
        text: upTo(12_000),
        file: v.optional(v.object({ name: v.pipe(name, v.maxLength(255)), base64: v.pipe(v.string(), v.nonEmpty()) })),
        whyNoFile: v.optional(v.string()),
      },
      async (input, { pid }) => {
        noticesAt = noticesAt.filter((at) => Date.now() - at < 60_000);
        if (noticesAt.length >= maxNoticesPerMinute)
          throw new Refusal(`${maxNoticesPerMinute} notices a minute is the limit.`);
        noticesAt.push(Date.now());
        // As latin1 every byte is one character, so only the secrets in the file change.
        const bytes = Buffer.from(input.file?.base64 ?? '', 'base64').toString('latin1');
        const file = input.file && { name: input.file.name, content: Buffer.from(outbox.mask(bytes), 'latin1') };
        outbox.send(
          { topic: topicOf((await sessions.identify(pid)).session), priority: 'reply' },
          {
            text: lines(verbatim(`📣 ${input.text}`), italic(input.whyNoFile && clip(input.whyNoFile, 400))),
            file,
            ring: 'turn',
          },
        );
      },
    ),
    ask: operation(
      {
        question: upTo(3000),
        options: v.optional(v.pipe(v.array(upTo(60)), v.maxLength(20)), []),
        timeout: seconds,
      },
      async (input, { pid, abandoned }) => {
        const topic = topicOf((await sessions.identify(pid)).session);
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
    'msg-send': operation({ to: name, text, expiresIn: seconds }, (input, call) =>
      post(call, async (from) => [await addressee(input.to, from)], input.text, input.expiresIn),
    ),
    'msg-reply': operation({ id: name, text }, (input, call) =>
      post(call, (from) => [mail.senderOf(input.id, from)], input.text),
    ),
    'msg-broadcast': operation({ text }, (input, call) =>
      post(
        call,
        (from) => sessions.all().filter(({ id, runId, shell }) => runId && shell !== 'on' && id !== from?.id),
        input.text,
      ),
    ),
    async 'msg-inbox'(_, { pid }) {
      const { session } = await sessions.identify(pid);
      if (!session) throw new Refusal('Only a session has an inbox, and this does not run in one.');
      return mail.take(session.id).map(({ id, from, text: body }) => ({ id, from, text: body }));
    },
  };

  return { ...questions.feature, operations, onStart: () => sessions.onSweep(() => mail.sweep()) };
}
