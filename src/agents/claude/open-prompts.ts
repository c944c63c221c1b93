import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { newId } from '../../store/records.js';
import type { Driver } from '../../terminal/driver.js';
import { type HookCall, Refusal } from '../agent.js';
import type { AgentEvent, Answer, Prompt, PromptEnding } from '../events.js';
import { describeCall } from './describe.js';
import { answerByKeys } from './dialog-keys.js';
import { isRequest, type Status } from './files.js';
import { choicesFor, type Grant, hookOutput } from './permission-hook.js';
import { type Reading, readPrompt } from './reading.js';
import type { Dialog, Screen } from './screen.js';
import { isSameRequest, questionsOf, type RecordedCall, type ToolCall, toolCallSchema } from './tool-calls.js';

/** How long the status file may take to confirm a hook, and the transcript to explain a dialog or its end. */
const confirmMs = 3000;
const explainMs = 600;
/** Claude Code ignores keys for a moment after a dialog appears, lest they were meant for the message box. */
const deafMs = 500;

export const savedPromptSchema = v.object({
  id: v.string(),
  call: v.optional(toolCallSchema),
  /** For a request, the status's time stamp during the wait that it belongs to. */
  wait: v.optional(v.number()),
  /** Set once the prompt has been read from the screen. */
  identity: v.optional(v.string()),
});
export type SavedPrompt = v.InferOutput<typeof savedPromptSchema>;

interface OpenPrompt extends SavedPrompt {
  hook?: { call: HookCall; grants: Grant[]; at: number };
  /** As last reported. */
  shown?: Prompt;
  seenAt?: number;
  goneSince?: number;
}

/** What there is to see at one moment. */
export interface Sight {
  status: Status | undefined;
  /** A dialog that has stopped changing, and for how long it has been up. */
  dialog?: Dialog & { ageMs: number };
  /** The screen has settled without a dialog. */
  clear: boolean;
}

interface Surroundings {
  driver: Driver<Screen>;
  status(): Status | undefined;
  calls(): RecordedCall[];
  report(events: AgentEvent[]): void;
}

/**
 * The prompts that Claude Code has open. One that came by hook is answered through the hook, which cannot miss. Any
 * other (no hooks, a subagent's, one from before a restart, a plain menu) is found on screen and answered by keys.
 */
export class OpenPrompts {
  readonly #around: Surroundings;
  #open: OpenPrompt[];
  /** The transcript is late to show that these calls were answered. */
  #answeredCalls: string[] = [];
  #lastAnswered: { wait?: number; call?: ToolCall; at: number } = { at: 0 };

  constructor(saved: SavedPrompt[], around: Surroundings) {
    this.#open = saved;
    this.#around = around;
  }

  get saved(): SavedPrompt[] {
    return this.#open.map(({ id, call, wait, identity }) => ({ id, call, wait, identity }));
  }

  /** Some prompt is on its way in or out, and wants another look soon. */
  get unsettled(): boolean {
    return this.#open.some((open) => open.goneSince !== undefined || (open.hook && open.wait === undefined));
  }

  openByHook(call: ToolCall, grants: Grant[], hook: HookCall): void {
    // With a slow hook, the screen was first.
    const seen = this.#open.find(
      (open) => !open.hook && !open.goneSince && open.call && isSameRequest(open.call, call),
    );
    const open: OpenPrompt = seen ?? { id: newId(), call };
    if (!seen) this.#open.push(open);
    open.hook = { call: hook, grants, at: Date.now() };
    this.#show(open, describeCall(call, choicesFor(grants)));
  }

  /** Brings the prompts in line with what there is to see. */
  reconcile({ status, dialog, clear }: Sight): void {
    if (this.#open.length === 0 && !dialog) return;
    const calls = this.#around.calls();
    const reading = dialog && this.#read(dialog, calls);
    for (const open of this.#open) {
      this.#identify(open, calls);
      const fate = calls.find(({ id }) => id === open.call?.id)?.fate;
      // Subagents' requests follow each other within one wait.
      const isReplaced = !open.hook && (reading ? !isAbout(reading, open) : clear && open.wait === undefined);
      const isUnconfirmed = open.hook && open.wait === undefined && Date.now() - open.hook.at > confirmMs;
      if (fate === 'allowed' || fate === 'denied') this.#close(open, `desk-${fate}`);
      else if (open.goneSince || isReplaced || isUnconfirmed || !this.#isSameWait(open)) this.#closeOnceExplained(open);
    }
    if (dialog && reading) this.#account(dialog, reading, status);
  }

  async answer(id: string, answer: Answer): Promise<'answered' | 'outdated'> {
    const open = this.#open.find((each) => each.id === id);
    if (!open || open.goneSince || !this.#isSameWait(open)) return 'outdated';
    if (!open.hook || !open.call) return this.#answerByKeys(open, answer);
    this.#identify(open, this.#around.calls());
    open.hook.call.respond(hookOutput(open.call, open.hook.grants, answer));
    this.#close(open, 'bridge');
    return 'answered';
  }

  /** Leaves the dialogs to the desk, and to the keys of the next bridge. */
  release(): void {
    for (const open of this.#open) open.hook?.call.respond();
    for (const open of this.#open) this.#identify(open, this.#around.calls());
  }

  async #answerByKeys(open: OpenPrompt, answer: Answer): Promise<'answered' | 'outdated'> {
    const { driver, calls } = this.#around;
    const isOurs = (dialog: Dialog): boolean => this.#isSameWait(open) && isAbout(this.#read(dialog, calls()), open);
    await sleep(Math.max(0, (open.seenAt ?? Date.now()) + deafMs - Date.now()));
    const { dialog } = await driver.read();
    if (!dialog || !isOurs(dialog)) return 'outdated';
    const choice =
      'choice' in answer && this.#read(dialog, calls()).prompt.choices.find(({ id }) => id === answer.choice);
    if (choice === undefined) return 'outdated';

    await answerByKeys(driver, isOurs, answer, open.call ? questionsOf(open.call) : []);
    const isKey = choice && choice.kind === 'key';
    const isOver = await driver.watchFor(({ dialog: next }) => !next || !isOurs(next), isKey ? 300 : confirmMs);
    // A prompt gets one answer. Should its dialog still be there, it becomes a new prompt.
    if (isOver || !isKey) this.#close(open, isOver ? 'bridge' : 'withdrawn');
    if (!isOver && !isKey) throw new Refusal('Claude Code did not take the answer. A new card follows.');
    return 'answered';
  }

  /** A hook says neither which call it is about nor which wait it causes. */
  #identify(open: OpenPrompt, calls: RecordedCall[]): void {
    const { call, wait } = open;
    const status = this.#around.status();
    if (!call || (call.id && wait !== undefined)) return;
    if (isRequest(status)) open.wait ??= status?.statusUpdatedAt;
    const claimed = this.#open.map((each) => each.call?.id);
    call.id ??= this.#pending(calls).find((each) => !claimed.includes(each.id) && isSameRequest(each, call))?.id;
    if (open.wait !== wait || call.id) this.#around.report([]);
  }

  /** Makes sure that the dialog on screen has a prompt, which offers the choices that the screen offers. */
  #account(dialog: Dialog & { ageMs: number }, reading: Reading, status: Status | undefined): void {
    const live = this.#open.filter((open) => !open.goneSince);
    const wait = isRequest(status) ? status?.statusUpdatedAt : undefined;
    let open = live.find((each) => isAbout(reading, each));
    if (open ? open.hook : wait !== undefined && !reading.subagent && live.some((each) => each.hook)) return;
    if (!open) {
      // A dialog comes before its call is in the transcript, and stays for a moment after its answer.
      const lingers = this.#lastAnswered.wait === wait && Date.now() - this.#lastAnswered.at < confirmMs;
      if (wait !== undefined && !reading.call && (dialog.ageMs < explainMs || lingers)) return;
      // A hook can be answered before its call has an id, and older versions do not record that a call has started.
      const { call: last, at } = this.#lastAnswered;
      if (last && !last.id && reading.call && isSameRequest(last, reading.call) && Date.now() - at < confirmMs) return;
      open = { id: newId(), call: reading.call, wait };
      this.#open.push(open);
    }
    open.identity = reading.identity;
    open.seenAt ??= Date.now();
    // A cursor that moves at the desk is not worth an edit, unless a key pad depends on it.
    if (!isDeepStrictEqual(open.shown?.choices, reading.prompt.choices)) this.#show(open, reading.prompt);
  }

  #read(dialog: Dialog, calls: RecordedCall[]): Reading {
    return readPrompt(dialog, this.#around.status(), this.#pending(calls));
  }

  #pending(calls: RecordedCall[]): RecordedCall[] {
    return calls.filter(({ id, fate }) => fate === 'pending' && !this.#answeredCalls.includes(id));
  }

  #isSameWait(open: OpenPrompt): boolean {
    if (open.hook?.call.abandoned.aborted) return false;
    return open.wait === undefined || open.wait === this.#around.status()?.statusUpdatedAt;
  }

  #show(open: OpenPrompt, description: Omit<Prompt, 'id'>): void {
    open.shown = { id: open.id, ...description };
    this.#around.report([{ type: 'prompt-opened', prompt: open.shown }]);
  }

  #closeOnceExplained(open: OpenPrompt): void {
    open.goneSince ??= Date.now();
    if (open.call && Date.now() - open.goneSince < explainMs) return;
    // With its wait still on and no answer on record, it may only have been covered. Then it gets a new prompt later.
    this.#close(open, open.wait !== undefined && this.#isSameWait(open) ? 'withdrawn' : 'desk');
  }

  #close(open: OpenPrompt, ending: PromptEnding): void {
    this.#open = this.#open.filter((each) => each !== open);
    if (ending !== 'withdrawn') {
      this.#answeredCalls = [...this.#answeredCalls.slice(-20), open.call?.id ?? ''];
      this.#lastAnswered = { wait: open.wait, call: open.call, at: Date.now() };
    }
    // After Yes at the desk, Claude Code would leave the hook waiting for ever.
    open.hook?.call.respond();
    this.#around.report([{ type: 'prompt-closed', id: open.id, ending }]);
  }
}

function isAbout(reading: Reading, open: OpenPrompt): boolean {
  if (open.identity !== undefined || !open.call) return open.identity === reading.identity;
  return reading.call !== undefined && isSameRequest(reading.call, open.call);
}
