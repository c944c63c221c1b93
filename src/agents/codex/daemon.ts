import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { fit } from '../../system/json.js';
import { type Message, Rejected, RpcSocket } from '../../system/json-rpc.js';
import type { Log } from '../../system/log.js';
import { questionsSchema } from './calls.js';

const greeting = { clientInfo: { name: 'panegram', version: '1' }, capabilities: { experimentalApi: true } };
const requestSchema = v.object({
  id: v.union([v.string(), v.number()]),
  method: v.picklist([
    'item/commandExecution/requestApproval',
    'item/fileChange/requestApproval',
    'item/tool/requestUserInput',
  ]),
  params: v.object({
    itemId: v.string(),
    turnId: v.string(),
    approvalId: v.nullish(v.string()),
    reason: v.nullish(v.string()),
    command: v.nullish(v.string()),
    cwd: v.nullish(v.string()),
    grantRoot: v.nullish(v.string()),
    networkApprovalContext: v.nullish(v.object({ host: v.string() })),
    additionalPermissions: v.nullish(v.unknown()),
    availableDecisions: v.nullish(v.array(v.unknown())),
    questions: v.optional(questionsSchema),
  }),
});
export type Request = v.InferOutput<typeof requestSchema>;

const changesSchema = v.array(v.object({ path: v.string(), kind: v.object({ type: v.string() }), diff: v.string() }));
export type Changes = v.InferOutput<typeof changesSchema>;

const noticeSchema = v.object({
  threadId: v.string(),
  requestId: v.optional(v.union([v.string(), v.number()])),
  itemId: v.optional(v.string()),
  delta: v.optional(v.string()),
  item: v.optional(v.object({ id: v.string(), changes: v.optional(changesSchema) })),
});
const loadedSchema = v.object({ data: v.array(v.string()) });
const retryMs = 10_000;

interface Listener {
  onChange(): void;
  onStream(text: string): void;
}

/** One thread, as the daemon tells of it. Whenever it is not `attached`, the transcript and the keys do its work. */
export class Daemon {
  /** Those that wait for an answer. The dialog at the desk is up as well, and the first answer wins. */
  readonly requests = new Map<Request['id'], Request>();
  /** What each edit of this turn would change, which its request does not say. */
  readonly changes = new Map<string, Changes>();
  readonly #path: string;
  readonly #listener: Listener;
  readonly #log: Log;
  #socket: RpcSocket | undefined;
  #thread: string | undefined;
  #subscribed = false;
  #retryAt = 0;
  #stream = { id: '', text: '' };

  constructor(path: string, listener: Listener, log: Log) {
    this.#path = path;
    this.#listener = listener;
    this.#log = log;
  }

  get attached(): boolean {
    return this.#socket !== undefined;
  }

  /** A thread can be subscribed to only once it has a transcript. */
  async attach(thread: string | undefined, hasTranscript: boolean): Promise<void> {
    if (thread !== this.#thread) {
      this.close();
      this.#thread = thread;
      this.#retryAt = 0;
    }
    if (!thread || Date.now() < this.#retryAt) return;
    try {
      if (!this.#socket && existsSync(this.#path)) await this.#connect(thread);
      if (!this.#socket || this.#subscribed || !hasTranscript) return;
      await this.#socket.call('thread/resume', { threadId: thread, excludeTurns: true });
      this.#subscribed = true;
    } catch (error) {
      this.#log.debug('Codex’s control socket is of no use for now', error);
      this.#drop();
    }
  }

  /** Starts a turn, or steers the one that runs. False when the text has certainly not been taken. */
  async say(text: string): Promise<boolean> {
    return this.#try('turn/start', { input: [{ type: 'text', text }] });
  }

  interrupt(turnId: string): Promise<boolean> {
    return this.#try('turn/interrupt', { turnId });
  }

  respond({ id }: Request, result: object): void {
    this.#socket?.send({ id, result });
  }

  close(): void {
    this.#socket?.close();
    this.#socket = undefined;
    this.#subscribed = false;
    this.requests.clear();
  }

  async #connect(thread: string): Promise<void> {
    let socket: RpcSocket | undefined;
    const onClose = (): void => {
      if (!socket || socket !== this.#socket) return;
      this.#drop();
      this.#listener.onChange();
    };
    socket = await RpcSocket.open(this.#path, greeting, (message) => this.#receive(message), onClose);
    this.#socket = socket;
    // Resuming a thread that runs in a pane would try to load it a second time.
    if (!v.parse(loadedSchema, await socket.call('thread/loaded/list', {})).data.includes(thread)) this.#drop(60_000);
  }

  async #try(method: string, params: object): Promise<boolean> {
    if (!this.#socket) return false;
    try {
      await this.#socket.call(method, { threadId: this.#thread, ...params });
      return true;
    } catch (error) {
      if (!(error instanceof Rejected)) throw error;
      this.#log.debug(`Codex’s daemon rejected ${method}`, error);
      return false;
    }
  }

  #drop(forMs = retryMs): void {
    this.close();
    this.#retryAt = Date.now() + forMs;
  }

  #receive(message: Message): void {
    const notice = fit(noticeSchema, message.params);
    if (!notice || notice.threadId !== this.#thread) return;
    if (message.method === 'item/agentMessage/delta') {
      const { itemId: id = '', delta = '' } = notice;
      this.#stream = { id, text: ((this.#stream.id === id ? this.#stream.text : '') + delta).slice(-4000) };
      this.#listener.onStream(this.#stream.text);
    }
    if (/delta$/i.test(message.method ?? '')) return;
    // A request of another kind is left to the desk's dialog, which becomes a card from the screen.
    const request = fit(requestSchema, message);
    if (request) this.requests.set(request.id, request);
    if (notice.item?.changes) this.changes.set(notice.item.id, notice.item.changes);
    if (message.method === 'serverRequest/resolved') this.requests.delete(notice.requestId ?? '');
    if (message.method === 'turn/completed') for (const each of [this.requests, this.changes]) each.clear();
    if (message.method === 'thread/closed') this.#drop();
    this.#listener.onChange();
  }
}
