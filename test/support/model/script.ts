/**
 * What a scripted model says, in terms that suit any agent. A script is a list of responses, one for each request of
 * the turn; a response is a step or a list of steps:
 * `{ say }`, `{ think }`, `{ run }`, `{ write, content }`, `{ edit, from, to }`, `{ ask }`, `{ delegate }`,
 * `{ tool, input }`, `{ fail: status }`, and `{ wait }` (milliseconds, or a promise). A prompt with no script is echoed.
 */
export class Scripts {
  #scripts = new Map();
  /** Every prompt that reached the model, once each time it was submitted. */
  prompts = [];
  /** The text of every tool result that reached the model. */
  toolResults = [];
  /** All the user's side of the conversation in the latest request. */
  context = '';
  /** Sent with each response of the Messages API. */
  headers = {};

  /** `prompt` is the whole text, or a pattern. */
  on(prompt, ...responses) {
    this.#scripts.set(prompt, responses);
  }

  forget() {
    this.#scripts.clear();
    Object.assign(this, { prompts: [], toolResults: [], context: '' });
  }

  /** `round` counts the responses already given to this prompt. */
  next({ prompt, round, toolResults, context }) {
    this.context = context;
    if (round === 0) this.prompts.push(prompt);
    this.toolResults.push(...toolResults);
    const [, matched] = [...this.#scripts].find(([key]) => key instanceof RegExp && key.test(prompt)) ?? [];
    const responses = this.#scripts.get(prompt) ?? matched ?? [{ say: `Echo: ${prompt}` }];
    const response = responses[round] ?? { say: 'Done.' };
    return [typeof response === 'function' ? response(toolResults, prompt) : response].flat();
  }
}

/** A point in a script where the model waits until the test opens it. */
export function gate() {
  let open;
  const wait = new Promise((resolve) => {
    open = resolve;
  });
  return { wait, open };
}
