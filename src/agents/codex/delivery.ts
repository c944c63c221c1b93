import { messageOf } from '../../config/log.js';
import type { Pane } from '../../tmux/pane.js';
import { Refusal } from '../agent.js';
import { type Keyboard, squash } from '../keyboard.js';
import { commandIn, isCommand } from './commands.js';
import type { Daemon } from './daemon.js';
import type { CodexFiles } from './files.js';
import { threadsShown } from './identify.js';
import { activityIn, type Screen } from './screen.js';
import { inFlightMs, type Thread } from './thread.js';
import { askThreadId, canStash, resultOf, stashDraft, submit } from './typing.js';

export interface Parts {
  pane: Pane;
  keyboard: Keyboard<Screen>;
  files: CodexFiles;
  daemon: Daemon;
  thread: Thread;
}
type Outcome = { held: string } | undefined;

/** A message that crossed the end of a turn starts the next one by itself, and must not be sent again. */
const crossingMs = 1500;

/** Gets text to the pane's thread: by the socket when that thread is certain, else by keys when Codex is idle. */
export class Delivery {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async deliver(text: string, onTyping: () => void, reason = false): Promise<Outcome> {
    const { thread } = this.#parts;
    let hasLeft = false;
    const leave = (): void => {
      onTyping();
      hasLeft = true;
    };
    const outcome = await this.#attempt(text, leave, reason);
    if (!outcome || !hasLeft) return outcome;
    // The daemon refuses text during a compaction or a review. By then it is too late to hand it back as held.
    const sent = [{ text, reason, at: Date.now(), lost: true }, ...thread.saved.sent];
    thread.report(reason ? [] : [{ type: 'receipt', text, queued: true }], { sent });
    return undefined;
  }

  async #attempt(text: string, onTyping: () => void, reason: boolean): Promise<Outcome> {
    const { pane, keyboard, files, daemon, thread } = this.#parts;
    if (squash(text) === '') throw new Refusal('The message has no visible text.', { retryable: false });
    const [screen, title] = await Promise.all([keyboard.read(), pane.show('pane_title')]);
    thread.read();
    if (screen.dialog || daemon.requests.size > 0 || activityIn(title) === 'waiting')
      return { held: 'a dialog is open' };
    if (!screen.composer) return { held: 'the message box is not on screen' };
    if (screen.composer.isReconnecting) return { held: 'Codex has lost its background server' };

    // The desk may have moved to another thread at any time, and the daemon would not tell.
    const [shown, rival] = threadsShown(files, screen, title);
    const isCertain = shown !== undefined && !rival && shown === thread.saved.id;
    const send = (how: () => Promise<boolean>): Promise<boolean> => this.#send(text, reason, onTyping, how);
    const bySocket = async (): Promise<boolean> =>
      daemon.attached && !isCommand(text) && (await send(() => daemon.say(text.replace(/[^\P{Cc}\n\t]/gu, ''))));
    if (isCertain && (await bySocket())) return undefined;

    // Only an idle Codex can be trusted not to open a dialog under the keys.
    const { position, sent } = thread.saved;
    const isStarting = sent.some(({ at, lost }) => !lost && Date.now() - at < inFlightMs);
    const isWorking = activityIn(title) === 'working' || screen.composer.isWorking || (isCertain && position?.turn);
    if (isWorking || isStarting) return { held: 'Codex is working' };
    // Commands, `/status` among them, need the Enter that would approve.
    if ((isCommand(text) || !isCertain) && thread.hasBusySubagent()) return { held: 'a subagent is working' };
    if (screen.composer.text) {
      if (thread.saved.hasStash || !canStash(screen.composer)) return { held: 'a draft at the desk is in the way' };
      thread.report([], { hasStash: true });
      await stashDraft(keyboard);
    }
    if (isCommand(text) && !reason) return this.#command(text, onTyping);
    if (!isCertain && (await this.#askPane()) && (await bySocket())) return undefined;
    if ((await keyboard.read()).composer?.text !== '') return { held: 'the message box is in use at the desk' };
    await send(() => submit(keyboard, text, false).then(() => true));
    return undefined;
  }

  /** Whether a reason for a refusal, or a message that Codex discarded or refused, has yet to be sent. */
  get owes(): boolean {
    return this.#parts.thread.saved.sent.some(({ lost }) => lost);
  }

  /** Does what earlier deliveries left to do. */
  async catchUp({ composer }: Screen): Promise<void> {
    const { keyboard, thread } = this.#parts;
    if (thread.saved.hasStash && composer?.text === '') {
      await keyboard.press('C-y');
      thread.report([], { hasStash: false });
      await keyboard.watchFor((screen) => screen.composer?.text, 1000);
    }
    const owed = thread.saved.sent.find(({ lost }) => lost);
    if (!owed || thread.saved.position?.turn || (!owed.reason && Date.now() - owed.at < crossingMs)) return;
    const forget = (): void =>
      thread.report([], { sent: thread.saved.sent.filter(({ at, text }) => at !== owed.at || text !== owed.text) });
    try {
      await this.deliver(owed.text, forget, owed.reason);
    } catch (error) {
      forget();
      thread.report([
        { type: 'notice', text: `Codex may not have got “${owed.text.slice(0, 200)}”. ${messageOf(error)}` },
      ]);
    }
  }

  async #send(text: string, reason: boolean, onTyping: () => void, how: () => Promise<boolean>): Promise<boolean> {
    const { thread } = this.#parts;
    const entry = { text, reason, at: Date.now(), lost: false };
    let isTaken = false;
    onTyping();
    thread.report([], { sent: [...thread.saved.sent, entry] });
    try {
      isTaken = await how();
    } finally {
      if (!isTaken) thread.report([], { sent: thread.saved.sent.filter((each) => each !== entry) });
    }
    if (isTaken && !reason) thread.report([{ type: 'receipt', text, queued: thread.saved.id !== undefined }]);
    return isTaken;
  }

  async #command(text: string, onTyping: () => void): Promise<undefined> {
    const { keyboard, thread } = this.#parts;
    const name = commandIn(text);
    // Its output is read from the transcript.
    if (name === undefined) await this.#askPane();
    const before = await keyboard.read();
    onTyping();
    if (name === undefined) thread.report([], { awaitsOutput: true });
    await submit(keyboard, text, true);
    thread.report([{ type: 'receipt', text, queued: false }]);
    if (name === undefined || /^(quit|exit)$/.test(name)) return;
    const result = await resultOf(keyboard, before);
    if (/^(clear|new|fork|resume)$/.test(name)) {
      const ready = await keyboard.watchFor((screen) => (screen.dialog || screen.composer?.hasFooter) && screen);
      if (ready?.composer?.text === '') await this.#askPane();
    } else if (result) {
      thread.report([{ type: 'output', content: { format: 'screen', text: result } }]);
    }
  }

  async #askPane(): Promise<boolean> {
    const { keyboard, thread, daemon } = this.#parts;
    const id = await askThreadId(keyboard);
    thread.switchTo(id);
    await daemon.attach(id, thread.saved.position !== undefined);
    return id !== undefined;
  }
}
