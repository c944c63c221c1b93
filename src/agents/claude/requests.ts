import type * as v from 'valibot';
import { newId } from '../../store/records.js';
import type { Driver } from '../../terminal/driver.js';
import type { PromptSource, Sighting, Tracked } from '../../terminal/tracker.js';
import type { HookCall } from '../agent.js';
import type { AgentEvent, Answer, PromptEnding, PromptEvent } from '../events.js';
import { describeCall } from './describe.js';
import { answerByKeys } from './dialog-keys.js';
import { isRequest, type Status } from './files.js';
import { choicesFor, type Grant, hookOutput } from './permission-hook.js';
import { type Reading, readPrompt } from './reading.js';
import type { savedPromptSchema } from './saved.js';
import type { Dialog, Screen } from './screen.js';
import { isSameRequest, questionsOf, type RecordedCall, type ToolCall } from './tool-calls.js';

/** How long the status file may take to confirm a hook, and the transcript to explain a dialog or its end. */
const confirmMs = 3000;
const explainMs = 600;

type SavedPrompt = v.InferOutput<typeof savedPromptSchema>;

interface Asked extends Omit<SavedPrompt, 'id'> {
  hook?: { call: HookCall; sighting: Sighting; at: number };
}

interface Surroundings {
  driver: Driver<Screen>;
  status(): Status | undefined;
  calls(): RecordedCall[];
  report(events: AgentEvent[]): void;
}

/**
 * What Claude Code asks. A request that came by hook is answered through the hook, which cannot miss. Any other (no
 * hooks, a subagent's, one from before a restart, a plain menu) is found on screen and answered by keys.
 */
export class Requests implements PromptSource<Screen> {
  readonly label = 'Claude Code';
  /** It ignores keys for a moment after a dialog appears, lest they were meant for the message box. */
  readonly deafMs = 500;
  readonly #around: Surroundings;
  readonly #asked: Map<string, Asked>;
  #open: Tracked[];
  /** The latest last. The transcript is late to show that they were answered, and their dialogs are late to go. */
  #answered: (Asked & { at: number })[] = [];

  constructor(saved: SavedPrompt[], around: Surroundings) {
    this.#around = around;
    this.#asked = new Map(saved.map(({ id, ...asked }) => [id, asked]));
    this.#open = saved.map(({ id, call }) => ({ id, key: id, callId: call && id, choices: '' }));
  }

  get saved(): SavedPrompt[] {
    return this.#open.map(({ id, key }) => {
      const { call, wait, identity } = this.#asked.get(key) ?? {};
      return { id, call, wait, identity };
    });
  }

  get awaitsStatus(): boolean {
    return [...this.#asked].some(([key, { hook, wait }]) => hook && wait === undefined && this.#isOpen(key));
  }

  open(): Tracked[] {
    return this.#open;
  }

  addHook(call: ToolCall, grants: Grant[], hook: HookCall): void {
    // With a slow hook, the screen was first.
    const isSeen = ([, each]: [string, Asked]): unknown => !each.hook && each.call && isSameRequest(each.call, call);
    const [key, asked]: [string, Asked] = this.#standing().find(isSeen) ?? [newId(), { call }];
    const answer = async (given: Answer): Promise<void> => hook.respond(hookOutput(call, grants, given));
    const sighting = { key, callId: key, prompt: describeCall(call, choicesFor(grants)), waitMs: 0, answer };
    this.#asked.set(key, Object.assign(asked, { hook: { call: hook, sighting, at: Date.now() } }));
  }

  requested(): Sighting[] {
    return this.#standing().flatMap(([, { hook }]) => hook?.sighting ?? []);
  }

  sightings(screen: Screen): Sighting[] {
    const status = this.#around.status();
    const dialog = believedIn(screen, status);
    if (!dialog) return [];
    const reading = this.#read(dialog);
    const wait = isRequest(status) ? status?.statusUpdatedAt : undefined;
    const standing = this.#standing();
    const known = standing.find(([key, each]) => isAbout(reading, each) && (this.#isOpen(key) || each.wait === wait));
    if (known ? known[1].hook : wait !== undefined && !reading.subagent && standing.some(([, each]) => each.hook))
      return [];
    if (!this.#isOpen(known?.[0] ?? '') && this.#lingers(reading, wait)) return [];
    const [key, asked]: [string, Asked] = known ?? [newId(), { call: reading.call, wait }];
    // What was seen before, and never got a card, was a passing frame.
    for (const other of this.#asked.keys()) if (!this.#isOpen(other)) this.#asked.delete(other);
    this.#asked.set(key, Object.assign(asked, { identity: reading.identity }));
    const isOurs = (shown: Dialog): boolean => this.#isSameWait(asked) && isAbout(this.#read(shown), asked);
    const questions = asked.call ? questionsOf(asked.call) : [];
    return [
      {
        key,
        callId: asked.call && key,
        prompt: reading.prompt,
        // A dialog comes before its call is in the transcript.
        waitMs: wait !== undefined && !reading.call ? explainMs : undefined,
        answer: (answer) => answerByKeys(this.#around.driver, isOurs, answer, questions),
      },
    ];
  }

  endingOf(key: string, goneMs: number): PromptEnding | undefined {
    const asked = this.#asked.get(key);
    const fate = this.#around.calls().find(({ id }) => id === asked?.call?.id)?.fate;
    if (fate === 'allowed' || fate === 'denied') return `desk-${fate}`;
    // With its wait still on and no answer on record, it may only have been covered. Then it gets a new prompt later.
    if (goneMs >= explainMs) return asked?.wait !== undefined && this.#isSameWait(asked) ? 'withdrawn' : 'desk';
    return undefined;
  }

  report(events: PromptEvent[], open: Tracked[]): void {
    for (const event of events.filter((each) => each.type === 'prompt-closed')) {
      const key = this.#open.find(({ id }) => id === event.id)?.key ?? '';
      const asked = this.#asked.get(key);
      this.#asked.delete(key);
      if (event.ending !== 'withdrawn') this.#answered = [...this.#answered.slice(-20), { ...asked, at: Date.now() }];
      // After Yes at the desk, Claude Code would leave the hook waiting for ever.
      asked?.hook?.call.respond();
    }
    this.#open = open;
    this.#around.report(events);
  }

  /** Leaves the dialogs to the desk, and to the keys of the next bridge. */
  release(): void {
    this.#standing();
    for (const { hook } of this.#asked.values()) hook?.call.respond();
  }

  /** Those that may still be open. A hook says neither which call it is about nor which wait it causes. */
  #standing(): [string, Asked][] {
    const all = [...this.#asked];
    const calls = all.some(([, { call }]) => call) ? this.#around.calls() : [];
    const status = this.#around.status();
    return all.filter(([, asked]) => {
      const { call, hook, wait } = asked;
      const id = call?.id;
      if (call && isRequest(status)) asked.wait ??= status?.statusUpdatedAt;
      const isFree = (each: RecordedCall): boolean => !all.some(([, other]) => other.call?.id === each.id);
      if (call) call.id ??= this.#pending(calls).find((each) => isFree(each) && isSameRequest(each, call))?.id;
      if (asked.wait !== wait || call?.id !== id) this.#around.report([]);
      const isUnconfirmed = hook && asked.wait === undefined && Date.now() - hook.at > confirmMs;
      const isOver = calls.some((each) => each.id === call?.id && each.fate !== 'pending');
      return !isUnconfirmed && !isOver && this.#isSameWait(asked);
    });
  }

  /** A hook can be answered before its call has an id, and older versions do not record that a call has started. */
  #lingers({ call }: Reading, wait: number | undefined): boolean {
    const last = this.#answered.at(-1);
    if (!last || Date.now() - last.at > confirmMs) return false;
    return call ? !!last.call && !last.call.id && isSameRequest(last.call, call) : !!wait && last.wait === wait;
  }

  #read(dialog: Dialog): Reading {
    return readPrompt(dialog, this.#around.status(), this.#pending(this.#around.calls()));
  }

  #pending(calls: RecordedCall[]): RecordedCall[] {
    return calls.filter(({ id, fate }) => fate === 'pending' && !this.#answered.some(({ call }) => call?.id === id));
  }

  #isOpen(key: string): boolean {
    return this.#open.some((each) => each.key === key);
  }

  #isSameWait({ hook, wait }: Asked): boolean {
    return !hook?.call.abandoned.aborted && (wait === undefined || wait === this.#around.status()?.statusUpdatedAt);
  }
}

/** Only key hints tell a dialog from other output, unless the status vouches for it and it is no passing spinner. */
export function believedIn({ dialog }: Screen, status: Status | undefined): Dialog | undefined {
  const isVouchedFor =
    status?.status === 'waiting' && (isRequest(status) || Date.now() - status.statusUpdatedAt > 3000);
  return dialog?.hints || isVouchedFor ? dialog : undefined;
}

function isAbout(reading: Reading, asked: Asked): boolean {
  if (asked.identity !== undefined || !asked.call) return asked.identity === reading.identity;
  return reading.call !== undefined && isSameRequest(reading.call, asked.call);
}
