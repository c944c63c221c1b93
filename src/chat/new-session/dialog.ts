import type { Conversation } from '@grammyjs/conversations';
import type { Context } from 'grammy';
import type { Preset } from '../../config/catalogue.js';
import { agentOn, type Host } from '../../hosts/host.js';
import { type Piece, paragraphs } from '../../telegram/rich-text.js';
import { distinctLabels } from '../button-labels.js';
import { button, type Chat } from '../feature.js';
import type { Choices } from './last-time.js';
import {
  agentStep,
  browseStep,
  machineStep,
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

/** What the question at hand is about. */
export type Asked = 'machine' | 'place' | 'other';

/** The dialog's way to the chat and to what is stored. */
export interface DialogIo {
  /** Names the dialog's message and its buttons. */
  key: string;
  topic: string;
  lastTime: Choices | undefined;
  asksMachine: boolean;
  /** The machine that was chosen, or the hub. */
  host(): Host;
  moveTo(host: string | undefined): void;
  /** What the message at hand names, if that is a place. */
  typedPlace(): Promise<Place | undefined>;
  /** The message at hand is no answer. Returns whether it became more of the first message. */
  keep(asked: Asked, labels: string[]): Promise<boolean>;
  /** The first message so far. */
  kept(): Piece;
  finish(choices: Choices, preset: Preset): Promise<void>;
  /** Hands the first message to the workflow of that name. */
  runChecked(choices: Choices): Promise<void>;
}

/**
 * The questions before a new session. The library replays it from the top, so all effects go through `external`.
 * Each question calls the next, and Back returns from that call.
 */
export async function askForPlan(conversation: Conversation, chat: Chat, io: DialogIo): Promise<void> {
  const { catalogue } = chat;
  let number = 0;

  /** A step that does not apply has no answer. */
  async function ask<Value>(
    build: () => Step<Value> | undefined | Promise<Step<Value> | undefined>,
    next: (answer: Value | undefined) => Promise<Outcome>,
    options: { fromText?: () => Promise<Value | undefined>; isFirst?: boolean; about?: Asked } = {},
  ): Promise<Outcome> {
    const { fromText, isFirst = false, about = fromText ? 'place' : 'other' } = options;
    const asked = String(++number);
    const step = await conversation.external(async () => (await build()) ?? null);
    if (!step) return next(undefined);
    const show = (): void => showStep(chat, io, step, asked, isFirst);
    await conversation.external(() => {
      if (step.file) chat.outbox.send({ topic: io.topic, priority: 'answer' }, { text: '', file: step.file });
      show();
    });
    for (;;) {
      const { callbackQuery, message }: Context = await conversation.wait();
      const [, , tapped, index] = callbackQuery?.data?.split(':') ?? [];
      // A second tap on a step that is over must not answer the next one.
      if (tapped === asked && index === 'back' && !isFirst) return back;
      const option = tapped === asked ? step.rows.flat()[Number(index)] : undefined;
      const typed = message && fromText ? await conversation.external(async () => (await fromText()) ?? null) : null;
      const answer = option ? option.value : typed;
      if (answer !== null) return (await next(answer)) && ask(build, next, options);
      const labels = fromText ? [] : step.rows.flat().map(({ label }) => label);
      if (message) await conversation.external(async () => void ((await io.keep(about, labels)) && show()));
    }
  }

  /** Back leaves the browser in one tap, however many folders were passed. */
  async function goTo(place: Place | undefined, chosen: Chosen): Promise<Outcome> {
    if (!place) return back;
    if ('pick' in place) return askAgent(place.pick, chosen);
    if ('preset' in place) {
      const preset = await conversation.external(() => catalogue.presets[place.preset] ?? {});
      const own = await conversation.external(async () => {
        const pick = await io
          .host()
          .call('findDirectory', { text: preset.directory ?? '', favourites: catalogue.favourites });
        return pick ? { pick } : null;
      });
      const next = (to: Place | undefined): Promise<Outcome> => goTo(to, { name: place.preset, preset });
      const withoutPresets = { ...chat, catalogue: { ...catalogue, presets: {} } };
      return own ? next(own) : ask(() => placeStep(withoutPresets, io.host()), next, { fromText: io.typedPlace });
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
      const outcome = await ask(() => browseStep(io.host(), view.browse, view.page), next, { fromText: io.typedPlace });
      if (!hasMoved) return outcome;
    }
  }

  function askAgent(directory: string, { name, preset }: Chosen): Promise<Outcome> {
    const next = (agent = ''): Promise<Outcome> => askMode({ agent, directory, preset: name }, preset);
    return preset.agent ? next(preset.agent) : ask(() => agentStep(chat, io.host()), next);
  }

  function askMode(choices: Choices, preset: Preset): Promise<Outcome> {
    return ask(
      () => (agentOn(io.host(), choices.agent)?.launches.includes('no-approvals') ? modeStep() : undefined),
      (noApprovals) => askWorktree({ ...choices, noApprovals }, preset),
    );
  }

  function askWorktree(choices: Choices, preset: Preset): Promise<Outcome> {
    return ask(
      () => worktreeStep(io.host(), choices),
      async (worktree) =>
        worktree === 'checked'
          ? void (await conversation.external(() => io.runChecked(choices)))
          : askScript({ ...choices, worktree: worktree || undefined }, preset),
    );
  }

  function askScript(choices: Choices, preset: Preset): Promise<Outcome> {
    return ask(
      () => (choices.worktree ? scriptStep(io.host(), choices.directory) : undefined),
      async (allowed) => {
        await conversation.external(async () => {
          if (allowed) await io.host().call('allowScript', { scriptId: allowed });
          await io.finish(choices, preset);
        });
        return undefined;
      },
    );
  }

  function askPlace(isFirst: boolean): Promise<Outcome> {
    return ask(
      () => placeStep(chat, io.host(), isFirst ? io.lastTime : undefined),
      (place) => goTo(place, { preset: {} }),
      { fromText: io.typedPlace, isFirst },
    );
  }

  if (!io.asksMachine) return void (await askPlace(true));
  await ask(
    () => machineStep(chat, io.lastTime),
    async (answer = { host: '' }) => {
      await conversation.external(() =>
        io.moveTo(('repeat' in answer ? answer.repeat.host : answer.host) || undefined),
      );
      return 'repeat' in answer ? goTo(answer, { preset: {} }) : askPlace(false);
    },
    { isFirst: true, about: 'machine' },
  );
}

/** The preset that was picked, if any. */
interface Chosen {
  name?: string;
  preset: Preset;
}

function showStep({ outbox }: Chat, io: DialogIo, step: Step<unknown>, asked: string, isFirst: boolean): void {
  const options = step.rows.flat();
  const labels = distinctLabels(options.map(({ label }) => label));
  const rows = step.rows.map((row) =>
    row.map((option) => options.indexOf(option)).map((at) => button(labels[at] ?? '', 'new', io.key, asked, at)),
  );
  const ways = [button('‹ Back', 'new', io.key, asked, 'back'), button('Cancel', 'new-cancel', io.key)];
  outbox.show(
    `dialog:${io.key}`,
    { topic: io.topic, priority: 'answer' },
    { text: paragraphs(io.kept(), step.text), buttons: [...rows, ways.slice(isFirst ? 1 : 0)] },
  );
}
