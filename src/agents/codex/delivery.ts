import { messageOf } from '../../system/log.js';
import { type Cover, uncover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import { type Delivery, type Held, refuseHarmful, submit } from '../../terminal/submit.js';
import type { View } from '../../terminal/terminal.js';
import { commandIn, echoes, isCommand } from '../../terminal/text.js';
import type { Daemon } from './daemon.js';
import type { CodexFiles } from './files.js';
import { threadsShown } from './identify.js';
import { activityIn, type Screen } from './screen.js';
import { inFlightMs, type Thread } from './thread.js';
import { askThreadId, boxDialect, canStash, coverOf, restoreDraft, resultOf, stashDraft } from './typing.js';

export interface Parts {
  view: View;
  driver: Driver<Screen>;
  files: CodexFiles;
  daemon: Daemon;
  thread: Thread;
}
type Outcome = Held | undefined;

/** A message that crossed the end of a turn starts the next one by itself, and must not be sent again. */
const crossingMs = 1500;

/** Gets text to the pane's thread: by the socket when that thread is certain, else by keys when Codex is idle. */
export class Sender {
  readonly #parts: Parts;
  readonly #coverOf = (screen: Screen): Cover | undefined => coverOf(screen, () => this.#parts.thread.subagentNames());

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async deliver(delivery: Delivery, reason = false): Promise<Outcome> {
    const [{ thread }, { text, onTyping }] = [this.#parts, delivery];
    let hasLeft = false;
    const leave = (): void => {
      onTyping();
      hasLeft = true;
    };
    // What an earlier try noted of it would pass for a message that Codex has taken.
    if (delivery.leftOver === 'maybe')
      thread.report([], { sent: thread.saved.sent.filter((each) => each.lost || each.text !== text) });
    const outcome = await this.#attempt({ ...delivery, onTyping: leave }, reason);
    if (!outcome || !hasLeft) return outcome;
    // The daemon refuses text during a compaction or a review. By then it is too late to hand it back as held.
    const sent = [{ text, reason, at: Date.now(), lost: true }, ...thread.saved.sent];
    thread.report(reason ? [] : [{ type: 'receipt', text, queued: true }], { sent });
    return undefined;
  }

  async #attempt(delivery: Delivery, reason: boolean): Promise<Outcome> {
    const { text, onTyping, leftOver } = delivery;
    const { view, driver, files, daemon, thread } = this.#parts;
    refuseHarmful(text, 'Codex');
    const [first, firstTitle] = await Promise.all([driver.read(), view.show('pane_title')]);
    // Nobody is taken out of a view for a message that must wait anyway.
    const needsRest = !daemon.attached || isCommand(text);
    if (this.#coverOf(first) && needsRest && (thread.saved.position?.turn || thread.hasBusySubagent()))
      return { held: 'Codex is working' };
    const found = await uncover(driver, this.#coverOf, first, delivery.mayDisturb);
    if ('held' in found) return found;
    const { screen } = found;
    const title = screen === first ? firstTitle : await view.show('pane_title');
    thread.read();
    if (screen.dialog || daemon.requests.size > 0 || activityIn(title) === 'waiting')
      return { held: 'a dialog is open' };
    if (!screen.composer) return { held: 'the message box is not on screen' };
    if (screen.composer.isReconnecting) return { held: 'Codex has lost its background server' };

    const isThere =
      leftOver &&
      (echoes(screen.composer.text, text) || (leftOver === 'only' && /^\[Pasted Content/.test(screen.composer.text)));
    if (isThere) return isCommand(text) && !reason ? this.#command(delivery) : this.#type(delivery, reason);
    if (leftOver === 'only') return { held: '' };

    // The desk may have moved to another thread at any time, and the daemon would not tell.
    const [shown, rival] = threadsShown(files, screen, title);
    const isCertain = shown !== undefined && !rival && shown === thread.saved.id;
    const bySocket = async (): Promise<boolean> => {
      if (!daemon.attached || isCommand(text)) return false;
      onTyping();
      return this.#send(text, reason, () => daemon.say(text.replace(/[^\P{Cc}\n\t]/gu, '')));
    };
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
      await stashDraft(driver);
    }
    if (isCommand(text) && !reason) return this.#command(delivery);
    if (!isCertain && (await this.#askPane()) && (await bySocket())) return undefined;
    return this.#type(delivery, reason);
  }

  /** Whether a reason for a refusal, or a message that Codex discarded or refused, has yet to be sent. */
  get owes(): boolean {
    return this.#parts.thread.saved.sent.some(({ lost }) => lost);
  }

  /** Does what earlier deliveries left to do. */
  async catchUp({ composer }: Screen): Promise<void> {
    const { driver, thread } = this.#parts;
    if (thread.saved.hasStash && composer?.text === '') {
      await restoreDraft(driver);
      thread.report([], { hasStash: false });
    }
    const owed = thread.saved.sent.find(({ lost }) => lost);
    if (!owed || thread.saved.position?.turn || (!owed.reason && Date.now() - owed.at < crossingMs)) return;
    const forget = (): void =>
      thread.report([], { sent: thread.saved.sent.filter(({ at, text }) => at !== owed.at || text !== owed.text) });
    try {
      await this.deliver({ text: owed.text, onTyping: forget, leftOver: 'maybe' }, owed.reason);
    } catch (error) {
      forget();
      thread.report([
        { type: 'notice', text: `Codex may not have got “${owed.text.slice(0, 200)}”. ${messageOf(error)}` },
      ]);
    }
  }

  async #type(delivery: Delivery, reason: boolean): Promise<Outcome> {
    let held: Outcome;
    await this.#send(delivery.text, reason, async () => {
      const result = await submit(
        this.#parts.driver,
        { ...boxDialect(delivery.text, false), coverOf: this.#coverOf },
        delivery,
      );
      held = 'held' in result ? result : undefined;
      return 'isTaken' in result && result.isTaken;
    });
    return held;
  }

  async #send(text: string, reason: boolean, how: () => Promise<boolean>): Promise<boolean> {
    const { thread } = this.#parts;
    const entry = { text, reason, at: Date.now(), lost: false };
    let isTaken = false;
    thread.report([], { sent: [...thread.saved.sent, entry] });
    try {
      isTaken = await how();
    } finally {
      if (!isTaken) thread.report([], { sent: thread.saved.sent.filter((each) => each !== entry) });
    }
    if (isTaken && !reason) thread.report([{ type: 'receipt', text, queued: thread.saved.id !== undefined }]);
    return isTaken;
  }

  async #command(delivery: Delivery): Promise<Outcome> {
    const [{ driver, thread }, { text }] = [this.#parts, delivery];
    const name = commandIn(text)?.name;
    // Its output is read from the transcript.
    if (name === undefined) await this.#askPane();
    const before = await driver.read();
    if (name === undefined) thread.report([], { awaitsOutput: true });
    const submitted = await submit(driver, { ...boxDialect(text), coverOf: this.#coverOf }, delivery);
    if ('held' in submitted) return submitted;
    thread.report([{ type: 'receipt', text, queued: false }]);
    if (name === undefined || /^(quit|exit)$/.test(name)) return;
    const result = await resultOf(driver, before);
    if (/^(clear|new|fork|resume)$/.test(name)) {
      const ready = await driver.watchFor((screen) => (screen.dialog || screen.composer?.hasFooter) && screen);
      if (ready?.composer?.text === '') await this.#askPane();
    } else if (result) {
      thread.report([{ type: 'output', content: { format: 'screen', text: result } }]);
    }
  }

  async #askPane(): Promise<boolean> {
    const { driver, thread, daemon } = this.#parts;
    const id = await askThreadId(driver);
    thread.switchTo(id);
    await daemon.attach(id, thread.saved.position !== undefined);
    return id !== undefined;
  }
}
