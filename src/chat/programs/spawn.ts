import * as v from 'valibot';
import type { Preset } from '../../config/catalogue.js';
import { suggestion } from '../../config/spelling.js';
import { type Label, merged, parseLabel, spell } from '../../grouping/label.js';
import { agentOn, type Host } from '../../hosts/host.js';
import { type Operation, operation } from '../../hosts/operation.js';
import { type Mail, type Plan, Refusal, type Session } from '../../hosts/session.js';
import { bold, code, concat, foldedQuote, lines } from '../../telegram/rich-text.js';
import { general } from '../../telegram/topics.js';
import type { Chat } from '../feature.js';
import { openSession, withRole } from '../new-session/open.js';
import { onMachine, pathOn, revealed } from '../wording.js';
import { name, upTo } from './input.js';
import type { Questions } from './questions.js';
import { topicOf } from './topic.js';

const spawnInput = {
  agent: v.optional(name),
  preset: v.optional(name),
  role: v.optional(name),
  directory: v.optional(name),
  cwd: name,
  host: v.optional(name),
  worktree: v.optional(v.boolean()),
  base: v.optional(upTo(250)),
  split: v.optional(v.boolean()),
  label: v.optional(v.array(v.string()), []),
  task: v.optional(upTo(100_000)),
};

/** Starts a session. When an agent asks, the user must allow it. */
export function spawn(chat: Chat, mail: Mail, questions: Questions): Operation {
  const { hosts, sessions, settings, catalogue } = chat;

  async function approve(
    host: Host,
    plan: Plan,
    labels: Label[],
    asker: Session | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const where = concat(
      code(revealed(pathOn(host, plan.directory))),
      onMachine(hosts, host),
      plan.worktree && ', in a new worktree',
      plan.base && concat(' from ', code(revealed(plan.base))),
    );
    const request = lines(
      concat(
        '🔐 ',
        bold(asker ? sessions.nameOf(asker) : 'An agent'),
        ` wants to start ${agentOn(host, plan.agent)?.label ?? plan.agent} in `,
        where,
      ),
      labels.length > 0 && concat('🏷 ', code(labels.map(spell).join(' '))),
      foldedQuote(revealed(plan.task ?? '')),
    );
    if (request.text.length > 3800)
      throw new Refusal('A task that the user must approve may have about 3,500 characters. Send the rest as mail.');
    const answer = await questions.ask({
      topic: topicOf(chat, asker),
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

  return operation(spawnInput, async (input, call) => {
    const caller = await call.caller();
    const preset = input.preset === undefined ? {} : presetCalled(input.preset);
    const role = input.role ?? preset.role;
    const labels = merged([...input.label, ...(role ? [`role=${role.toLowerCase()}`] : [])].map(parseLabel));
    if (input.split && labels.length > 0)
      throw new Refusal(`A split is part of this session, and takes no ${role ? 'role' : 'labels'} of its own.`);
    if (input.base !== undefined && !input.worktree)
      throw new Refusal('A base is where a new worktree starts. Add --worktree, or leave --base out.');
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
      role,
      directory,
      task: input.task,
      worktree: input.worktree || undefined,
      base: input.base,
    };
    await host.call('checkLaunch', { agent: plan.agent, directory, base: plan.base });
    // Nobody is asked to allow what would then fail.
    if (caller.isAgent) await withRole(chat, host, plan);
    if (caller.isAgent) await approve(host, plan, labels, caller.session, call.abandoned);
    const session = await openSession(
      chat,
      host,
      plan,
      general,
      { messageId: 0, typedByUser: false, labels },
      input.split ? caller.session : undefined,
    );
    if (caller.session && !input.split) mail.setParent(session, caller.session);
    return { name: sessions.nameOf(session) };
  });
}
