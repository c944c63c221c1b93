import { setTimeout as sleep } from 'node:timers/promises';
import { newId } from '../store/records.js';
import type { Driver } from './driver.js';
import type { Answer, Prompt, PromptEnding, PromptEvent } from './prompt.js';
import { Refusal } from './refusal.js';

/** A capture can catch a frame half drawn, so what it shows counts only when it has lasted this long. */
const steadyMs = 120;
/** An answered dialog can be drawn again before it goes. */
const lingerMs = 3000;
const answerMs = 7000;

/** What is stored of an open prompt. */
export interface Tracked {
  id: string;
  key: string;
  callId?: string | undefined;
  /** Stands for the choices as last reported, where they can change. */
  choices?: string | undefined;
}

/** Something that the agent asks at this moment. */
export interface Sighting {
  /** Differs from that of any other, also a like one a moment later. It leaves out whatever blinks or counts. */
  key: string;
  /** With an id only where the agent has given it one. */
  prompt: Omit<Prompt, 'id'> & { id?: string };
  callId?: string | undefined;
  /** How long it must last to get a card, where a better account of it may yet come. 0 if a channel vouches for it. */
  waitMs?: number | undefined;
  answer(answer: Answer): Promise<void> | Promise<'outdated' | undefined>;
}

export interface PromptSource<Screen> {
  label: string;
  /** How long the agent ignores keys after a dialog has appeared. */
  deafMs?: number;
  open(): Tracked[];
  /** What a channel vouches for, and answers without the screen. */
  requested?(): Sighting[];
  sightings?(screen: Screen): Sighting[];
  /** How the prompt for this call has ended. Nothing while its record may yet tell. */
  endingOf?(callId: string, goneMs: number, isReplaced: boolean): PromptEnding | undefined;
  /** Stores `open` with the events. `answer` is the one that closed a prompt. */
  report(events: PromptEvent[], open: Tracked[], answer?: Answer): void;
}

/** Keeps the cards in line with what an agent asks, and lets each card answer its own prompt, once. */
export class PromptTracker<Screen> {
  /** A prompt is on its way in or out, and wants another look soon. */
  isUnsettled = false;
  readonly #driver: Driver<Screen>;
  readonly #source: PromptSource<Screen>;
  readonly #goneSince = new Map<string, number>();
  #seenSince = new Map<string, number>();
  #answered = { key: '', at: 0 };

  constructor(driver: Driver<Screen>, source: PromptSource<Screen>) {
    this.#driver = driver;
    this.#source = source;
  }

  /** Gives what a channel has just asked its card, with no wait for the screen. */
  announce(): void {
    for (const sighting of this.#requested()) this.#show(sighting);
  }

  reconcile(screen: Screen): void {
    const now = performance.now();
    const sightings = [...this.#requested(), ...(this.#source.sightings?.(screen) ?? [])];
    this.#seenSince = new Map(sightings.map(({ key }) => [key, this.#seenSince.get(key) ?? now]));
    this.isUnsettled = false;
    for (const { id, key, callId } of this.#source.open()) {
      if (this.#seenSince.has(key)) this.#goneSince.delete(id);
      else this.#closeOnceExplained(id, callId, now, sightings.length > 0);
    }
    for (const sighting of sightings) {
      const isKnown = this.#source.open().some(({ key }) => key === sighting.key);
      const lingers = sighting.key === this.#answered.key && now - this.#answered.at < lingerMs;
      const isSteady = now - (this.#seenSince.get(sighting.key) ?? now) >= (sighting.waitMs ?? steadyMs);
      if (isKnown || (isSteady && !lingers)) this.#show(sighting);
      else this.isUnsettled = true;
    }
  }

  /** Call it while acting. */
  async answer(id: string, answer: Answer): Promise<'answered' | 'outdated'> {
    const key = this.#source.open().find((each) => each.id === id)?.key;
    if (key === undefined) return 'outdated';
    const find = (screen: Screen): Sighting | undefined =>
      this.#source.sightings?.(screen).find((each) => each.key === key);
    const requested = this.#requested().find((each) => each.key === key);
    const deafMs = (this.#source.deafMs ?? 0) - (performance.now() - (this.#seenSince.get(key) ?? performance.now()));
    if (!requested && deafMs > 0) await sleep(deafMs);
    const sighting = requested ?? find(await this.#driver.read());
    const choice = sighting?.prompt.choices.find((each) => 'choice' in answer && each.id === answer.choice);
    if (!sighting || ('choice' in answer && !choice)) return 'outdated';
    if ((await sighting.answer(answer)) === 'outdated') return 'outdated';
    const isKey = choice?.kind === 'key';
    if (requested || (await this.#driver.watchFor((screen) => !find(screen), isKey ? 300 : answerMs))) {
      if (sighting.callId || sighting.prompt.takesReason) this.#answered = { key: sighting.key, at: performance.now() };
      this.#close(id, 'bridge', answer);
    } else if (!isKey) {
      // It may be the next one that looks the same, so it gets a card of its own.
      this.#close(id, 'withdrawn');
      throw new Refusal(`${this.#source.label} did not take the answer. A new card follows.`);
    }
    return 'answered';
  }

  withdraw(): void {
    for (const { id } of this.#source.open()) this.#close(id, 'withdrawn');
  }

  #requested(): Sighting[] {
    return this.#source.requested?.() ?? [];
  }

  #closeOnceExplained(id: string, callId: string | undefined, now: number, isReplaced: boolean): void {
    const goneMs = now - (this.#goneSince.get(id) ?? now);
    this.#goneSince.set(id, now - goneMs);
    const ending = callId && this.#source.endingOf ? this.#source.endingOf(callId, goneMs, isReplaced) : 'desk';
    if (ending && goneMs >= steadyMs) this.#close(id, ending);
    else this.isUnsettled = true;
  }

  #show({ key, prompt, callId }: Sighting): void {
    const open = this.#source.open();
    const known = open.find((each) => each.key === key);
    const choices = prompt.choices.map(({ id }) => id).join();
    if (known && (known.choices ?? choices) === choices) return;
    const id = known?.id ?? prompt.id ?? newId();
    const tracked = [...open.filter((each) => each !== known), { id, key, callId, choices }];
    this.#source.report([{ type: 'prompt-opened', prompt: { ...prompt, id } }], tracked);
  }

  #close(id: string, ending: PromptEnding, answer?: Answer): void {
    const open = this.#source.open();
    this.#goneSince.delete(id);
    this.#seenSince.delete(open.find((each) => each.id === id)?.key ?? '');
    const rest = open.filter((each) => each.id !== id);
    this.#source.report([{ type: 'prompt-closed', id, ending }], rest, answer);
  }
}
