import type { Conversation } from '@grammyjs/conversations';
import type { Context } from 'grammy';
import type { Preset } from '../../config/catalogue.js';
import { type Piece, paragraphs } from '../../telegram/rich-text.js';
import { button, type Chat } from '../feature.js';
import { distinctLabels } from '../labels.js';
import type { Choices } from './last-time.js';
import { findDirectory } from './places.js';
import {
  agentStep,
  browseStep,
  modeStep,
  type Place,
  placeStep,
  type Step,
  scriptStep,
  worktreeStep,
} from './steps.js';

/** A stored dialog is replayed. Raise this when the same updates would lead to other waits or `external` calls. */
export const dialogVersion = 1;

const back = Symbol('back');
/** How the rest of the dialog ended: with a session, or with Back at its first question. */
type Outcome = typeof back | undefined;

export interface DialogHost {
  /** Names the dialog's message and its buttons. */
  key: string;
  topic: string;
  lastTime: Choices | undefined;
  /** What the message at hand names, if that is a place. */
  typedPlace(): Place | undefined;
  /** The message at hand is no answer. Returns whether it became more of the first message. */
  keep(isPlaceAsked: boolean, labels: string[]): boolean;
  /** The first message so far. */
  kept(): Piece;
  finish(choices: Choices, preset: Preset): Promise<void>;
}

/**
 * The questions before a new session. The library replays it from the top, so all effects go through `external`.
 * Each question calls the next, and Back returns from that call.
 */
export async function askForPlan(conversation: Conversation, chat: Chat, host: DialogHost): Promise<void> {
  const { catalogue, sessions, starter } = chat;
  let number = 0;

  /** A step that does not apply has no answer. */
  async function ask<Value>(
    build: () => Step<Value> | undefined | Promise<Step<Value> | undefined>,
    next: (answer: Value | undefined) => Promise<Outcome>,
    { fromText, isFirst = false }: { fromText?: () => Value | undefined; isFirst?: boolean } = {},
  ): Promise<Outcome> {
    const asked = String(++number);
    const step = await conversation.external(async () => (await build()) ?? null);
    if (!step) return next(undefined);
    const show = (): void => showStep(chat, host, step, asked, isFirst);
    await conversation.external(() => {
      if (step.file) chat.outbox.send({ topic: host.topic, priority: 'answer' }, { text: '', file: step.file });
      show();
    });
    for (;;) {
      const { callbackQuery, message }: Context = await conversation.wait();
      const [, , tapped, index] = callbackQuery?.data?.split(':') ?? [];
      // A second tap on a step that is over must not answer the next one.
      if (tapped === asked && index === 'back' && !isFirst) return back;
      const option = tapped === asked ? step.rows.flat()[Number(index)] : undefined;
      const typed = message && fromText ? await conversation.external(() => fromText() ?? null) : null;
      const answer = option ? option.value : typed;
      if (answer !== null) return (await next(answer)) && ask(build, next, { fromText, isFirst });
      const labels = fromText ? [] : step.rows.flat().map(({ label }) => label);
      if (message) await conversation.external(() => void (host.keep(fromText !== undefined, labels) && show()));
    }
  }

  /** Back leaves the browser in one tap, however many folders were passed. */
  async function goTo(place: Place | undefined, chosen: Chosen): Promise<Outcome> {
    if (!place) return back;
    if ('pick' in place) return askAgent(place.pick, chosen);
    if ('preset' in place) {
      const preset = await conversation.external(() => catalogue.presets[place.preset] ?? {});
      const own = await conversation.external(() => {
        const pick = findDirectory(preset.directory ?? '', starter.recentDirectories());
        return pick ? { pick } : null;
      });
      const next = (to: Place | undefined): Promise<Outcome> => goTo(to, { name: place.preset, preset });
      const withoutPresets = { ...chat, catalogue: { ...catalogue, presets: {} } };
      return own ? next(own) : ask(() => placeStep(withoutPresets), next, { fromText: host.typedPlace });
    }
    if ('repeat' in place) {
      const preset = await conversation.external(() => catalogue.presets[place.repeat.preset ?? ''] ?? {});
      return askScript(place.repeat, preset);
    }
    let view = place;
    let hasMoved: boolean;
    const next = async (to: Place | undefined): Promise<Outcome> => {
      if (!to || !('browse' in to)) return goTo(to, chosen);
      [view, hasMoved] = [to, true];
      return undefined;
    };
    for (;;) {
      hasMoved = false;
      const outcome = await ask(() => browseStep(view.browse, view.page), next, { fromText: host.typedPlace });
      if (!hasMoved) return outcome;
    }
  }

  function askAgent(directory: string, { name, preset }: Chosen): Promise<Outcome> {
    const next = (agent = ''): Promise<Outcome> => askMode({ agent, directory, preset: name }, preset);
    return preset.agent ? next(preset.agent) : ask(() => agentStep(chat), next);
  }

  function askMode(choices: Choices, preset: Preset): Promise<Outcome> {
    return ask(
      () => (sessions.launcher.kind(choices.agent)?.launches.includes('no-approvals') ? modeStep() : undefined),
      (noApprovals) => askWorktree({ ...choices, noApprovals }, preset),
    );
  }

  function askWorktree(choices: Choices, preset: Preset): Promise<Outcome> {
    return ask(
      () => worktreeStep(choices.directory),
      (worktree) => askScript({ ...choices, worktree: worktree || undefined }, preset),
    );
  }

  function askScript(choices: Choices, preset: Preset): Promise<Outcome> {
    return ask(
      () => (choices.worktree ? scriptStep(chat, choices.directory) : undefined),
      async (allowed) => {
        await conversation.external(async () => {
          if (allowed) starter.scripts.allow(allowed);
          await host.finish(choices, preset);
        });
        return undefined;
      },
    );
  }

  await ask(
    () => placeStep(chat, host.lastTime),
    (place) => goTo(place, { preset: {} }),
    { fromText: host.typedPlace, isFirst: true },
  );
}

/** The preset that was picked, if any. */
interface Chosen {
  name?: string;
  preset: Preset;
}

function showStep({ outbox }: Chat, host: DialogHost, step: Step<unknown>, asked: string, isFirst: boolean): void {
  const options = step.rows.flat();
  const labels = distinctLabels(options.map(({ label }) => label));
  const rows = step.rows.map((row) =>
    row.map((option) => options.indexOf(option)).map((at) => button(labels[at] ?? '', 'new', host.key, asked, at)),
  );
  const ways = [button('‹ Back', 'new', host.key, asked, 'back'), button('Cancel', 'new-cancel', host.key)];
  outbox.show(
    `dialog:${host.key}`,
    { topic: host.topic, priority: 'answer' },
    { text: paragraphs(host.kept(), step.text), buttons: [...rows, ways.slice(isFirst ? 1 : 0)] },
  );
}
