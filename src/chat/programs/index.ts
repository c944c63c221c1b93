import * as v from 'valibot';
import type { Preset } from '../../config/catalogue.js';
import { suggestion } from '../../config/spelling.js';
import { agentOn, type Host } from '../../hosts/host.js';
import { type OperationCall, operation, touchable } from '../../hosts/operation.js';
import type { Plan } from '../../hosts/session.js';
import { hasStatus, type InboxStatus, type Letter, Mail, Refusal, type Session } from '../../hosts/session.js';
import { bold, clip, code, concat, foldedQuote, italic, lines } from '../../telegram/rich-text.js';
import { verbatim } from '../../telegram/text/advice.js';
import { general } from '../../telegram/topics.js';
import type { Chat, Feature } from '../feature.js';
import { openSession } from '../new-session/open.js';
import { attach } from '../topics.js';
import { onMachine, pathOn, revealed } from '../wording.js';
import { Questions } from './questions.js';

const name = v.string();
const text = v.pipe(v.string(), v.trim(), v.nonEmpty());
const upTo = (length: number): v.GenericSchema<string> => v.pipe(text, v.maxLength(length));
const seconds = v.optional(v.pipe(v.number(), v.minValue(1), v.maxValue(7 * 24 * 3600)));
const maxNoticesPerMinute = 10;

/** What programs, people's and agents' alike, can ask for on the socket. None of it can answer a prompt. */
export function programs(chat: Chat): Feature {
  const { hosts, sessions, bindings, outbox, settings, catalogue } = chat;
  const questions = new Questions(chat);
  const topicOf = (session: Session | undefined): string => bindings.topicOf(session?.id ?? '') ?? general;
  const nameOf = (id: string): string | undefined =>
    [sessions.get(id) ?? []].flat().map((each) => sessions.nameOf(each))[0];
  const note = (sessionId: string | undefined, heading: string, body: string): void => {
    const topic = bindings.topicOf(sessionId ?? '');
    if (topic)
      outbox.send({ topic, priority: 'reply' }, { text: lines(italic(heading), foldedQuote(clip(body, 3000))) });
  };
  const mail = new Mail(chat, sessions, ({ fromId, from, toId, text: body }, what) => {
    const to = nameOf(toId) ?? 'a session that has ended';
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
    const { session: from } = await call.caller();
    const describe = ({ id, toId }: Letter): object => ({ id, to: nameOf(toId) });
    return mail.send(from, await receivers(from), body, expiresIn * 1000).map(describe);
  }

  async function addressee(to: string, from: Session | undefined, { host }: OperationCall): Promise<Session> {
    const session = to === 'parent' ? mail.parentOf(from) : await sessions.named(to, host);
    if (!session) throw new Refusal('No running session started this one, so it has no parent.');
    return session;
  }

  /** For what only a person may do. An agent may do it to the sessions that it started. */
  async function owned(target: string, call: OperationCall): Promise<Session> {
    const [session, caller] = [touchable(call, await sessions.named(target, call.host)), await call.caller()];
    if (caller.isAgent && (!caller.session || mail.parentOf(session)?.id !== caller.session.id))
      throw new Refusal('An agent may do that only to a session that it started.');
    return session;
  }

  async function approve(host: Host, plan: Plan, asker: Session | undefined, signal: AbortSignal): Promise<void> {
    const where = concat(
      code(revealed(pathOn(host, plan.directory))),
      onMachine(hosts, host),
      plan.worktree && ', in a new worktree',
    );
    const request = lines(
      concat(
        '🔐 ',
        bold(asker ? sessions.nameOf(asker) : 'An agent'),
        ` wants to start ${agentOn(host, plan.agent)?.label ?? plan.agent} in `,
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
    host: v.optional(name),
    worktree: v.optional(v.boolean()),
    split: v.optional(v.boolean()),
    task: v.optional(upTo(100_000)),
  };
  const operations: Feature['operations'] = {
    send: operation({ name, text }, async (input, call) => {
      // As mail, which names its sender and cannot loop.
      if ((await call.caller()).isAgent)
        return post(call, async (from) => [await addressee(input.name, from, call)], input.text).then(() => ({
          status: 'mailed',
        }));
      const session = touchable(call, await sessions.named(input.name, call.host));
      note(session.id, '⌨ From the command line', input.text);
      const id = sessions.inbox.submit({
        sessionId: session.id,
        text: input.text,
        messageId: 0,
        sentAt: Date.now(),
        typedByUser: false,
      });
      const outcome = (): InboxStatus | undefined => {
        const status = sessions.inbox.statusOf(id) ?? { name: 'delivered' };
        return hasStatus({ status }, 'queued', 'typing') ? undefined : status;
      };
      const status = await sessions.until(outcome, call.abandoned);
      if (status?.name === 'failed') throw new Refusal(status.reason);
      if (status?.name === 'unconfirmed')
        throw new Refusal('It was typed, but the agent has not confirmed it. See: panegram read');
      if (status?.name === 'cancelled') throw new Refusal('It was cancelled in the chat.');
      return { status: session.shell === 'on' || status?.name !== 'delivered' ? 'held' : 'delivered' };
    }),
    spawn: operation(spawnInput, async (input, call) => {
      const caller = await call.caller();
      const preset = input.preset === undefined ? {} : presetCalled(input.preset);
      const host = input.host === undefined ? call.host : hosts.named(input.host);
      const isElsewhere = host !== call.host;
      if (isElsewhere && !call.host.isLocal) throw new Refusal('Only the hub can start a session on another machine.');
      const place = input.directory ?? preset.directory ?? (isElsewhere ? '~' : input.cwd);
      const directory = await host.call('findDirectory', { text: place });
      if (!directory) throw new Refusal(`${place} is not a directory${onMachine(hosts, host)}.`);
      if (input.split && (!caller.session || isElsewhere))
        throw new Refusal('A split works only from inside a tmux window.');
      const plan: Plan = {
        ...preset,
        agent: input.agent ?? preset.agent ?? settings.provider,
        directory,
        task: input.task,
        worktree: input.worktree || undefined,
      };
      await host.call('checkLaunch', { agent: plan.agent, directory });
      if (caller.isAgent) await approve(host, plan, caller.session, call.abandoned);
      const session = await openSession(
        chat,
        host,
        plan,
        general,
        { messageId: 0, typedByUser: false },
        input.split ? caller.session : undefined,
      );
      if (caller.session && !input.split) mail.setParent(session, caller.session);
      return { name: sessions.nameOf(session) };
    }),
    kill: operation({ name }, async (input, call) => sessions.call(await owned(input.name, call), 'kill', {})),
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
      async (input, { caller }) => {
        noticesAt = noticesAt.filter((at) => Date.now() - at < 60_000);
        if (noticesAt.length >= maxNoticesPerMinute)
          throw new Refusal(`${maxNoticesPerMinute} notices a minute is the limit.`);
        noticesAt.push(Date.now());
        // As latin1 every byte is one character, so only the secrets in the file change.
        const bytes = Buffer.from(input.file?.base64 ?? '', 'base64').toString('latin1');
        const file = input.file && { name: input.file.name, content: Buffer.from(outbox.mask(bytes), 'latin1') };
        outbox.send(
          { topic: topicOf((await caller()).session), priority: 'reply' },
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
      async (input, { caller, abandoned }) => {
        const topic = topicOf((await caller()).session);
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
      post(call, async (from) => [await addressee(input.to, from, call)], input.text, input.expiresIn),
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
    async 'msg-inbox'(_, { caller }) {
      const { session } = await caller();
      if (!session) throw new Refusal('Only a session has an inbox, and this does not run in one.');
      return mail.take(session.id).map(({ id, from, text: body }) => ({ id, from, text: body }));
    },
  };

  return { ...questions.feature, operations, onStart: () => sessions.onSweep(() => mail.sweep()) };
}
