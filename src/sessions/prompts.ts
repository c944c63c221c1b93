import { homedir } from 'node:os';
import type { Answer, Prompt, PromptEnding } from '../agents/events.js';
import { openPromptKind } from '../store/kinds/sessions.js';
import { idOf, Records } from '../store/records.js';
import type { Store } from '../store/store.js';
import { shortPath } from '../system/short-path.js';
import type { SessionDirectory } from './directory.js';
import type { Run, Runs } from './runs.js';
import type { OpenPrompt, PromptOutcome } from './session.js';

/** The prompts that wait for an answer, from any agent. */
export class Prompts {
  readonly #open: Records<OpenPrompt>;
  readonly #sessions: SessionDirectory;
  readonly #runs: Runs;
  readonly #answering = new Map<string, Answer>();

  readonly #keyPressedAt = new Map<string, number>();

  constructor(store: Store, sessions: SessionDirectory, runs: Runs) {
    this.#open = new Records(store, openPromptKind);
    this.#sessions = sessions;
    this.#runs = runs;
  }

  get(id: string): OpenPrompt | undefined {
    return this.#open.get(id);
  }

  of(sessionId: string): OpenPrompt[] {
    return this.#open.all().filter((open) => open.sessionId === sessionId);
  }

  /** The one way to answer a prompt. Anything but a fitting answer to a prompt that is still open does nothing. */
  async answer(id: string, answer: Answer): Promise<'answered' | 'outdated'> {
    const open = this.get(id);
    const link = this.#runs.link(open?.runId);
    if (!open || !link || this.#answering.has(id) || !fits(answer, open.prompt)) return 'outdated';
    this.#answering.set(id, answer);
    try {
      return await link.answer(open.prompt.id, answer);
    } finally {
      this.#answering.delete(id);
    }
  }

  /** To the agent, a key from the chat is a key at the desk. */
  noteKey(runId: string): void {
    this.#keyPressedAt.set(runId, Date.now());
  }

  opened(run: Run, prompt: Prompt): void {
    const isMain = this.#sessions.get(run.sessionId)?.paneId === run.paneId;
    const pane = isMain ? undefined : run.paneIndex;
    // Only this machine knows its home.
    const notes = prompt.notes.map((note) => shortPath(note, homedir()));
    const id = idOf(run.id, prompt.id);
    const open = this.#open.put({ id, sessionId: run.sessionId, runId: run.id, pane, prompt: { ...prompt, notes } });
    this.#sessions.announce(open.sessionId, { type: 'prompt-opened', open });
  }

  closed(run: Run, promptId: string, ending: PromptEnding): void {
    const id = idOf(run.id, promptId);
    const answer = this.#answering.get(id);
    const byKeyPad = Date.now() - (this.#keyPressedAt.get(run.id) ?? 0) < 3000;
    if (ending !== 'bridge') this.#close(id, { by: byKeyPad ? 'key-pad' : ending });
    else this.#close(id, answer ? { by: 'chat', answer } : { by: 'withdrawn' });
  }

  /** Those that still stand are found again, and get new cards. */
  withdraw(run: Run): void {
    for (const { id, runId } of this.#open.all()) if (runId === run.id) this.#close(id, { by: 'withdrawn' });
  }

  runEnded(run: Run): void {
    this.#keyPressedAt.delete(run.id);
    for (const { id, runId } of this.#open.all()) {
      const answer = this.#answering.get(id);
      if (runId === run.id) this.#close(id, answer ? { by: 'chat', answer } : { by: 'exit' });
    }
  }

  #close(id: string, outcome: PromptOutcome): void {
    const open = this.get(id);
    if (!open) return;
    this.#open.delete(id);
    this.#sessions.announce(open.sessionId, { type: 'prompt-closed', open, outcome });
  }
}

function fits(answer: Answer, { choices, takesReason, questions }: Prompt): boolean {
  if ('choice' in answer) return choices.some(({ id }) => id === answer.choice);
  if ('reason' in answer) return takesReason;
  return answer.answers.length === questions?.length;
}
