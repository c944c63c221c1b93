interface Waiting<Request, Result> {
  request: Request;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** Serves together what is asked in the same moment, or while the batch before is being served. The order is kept. */
export class Batches<Request, Result> {
  readonly #serve: (requests: Request[]) => Promise<Result>;
  readonly #howMany: (requests: Request[]) => number;
  readonly #waiting: Waiting<Request, Result>[] = [];
  #isServing = false;

  /** `howMany` says how many of the first requests fit in one batch. */
  constructor(
    serve: (requests: Request[]) => Promise<Result>,
    howMany = (requests: Request[]): number => requests.length,
  ) {
    this.#serve = serve;
    this.#howMany = howMany;
  }

  /** Resolves with the result of the whole batch. */
  add(request: Request): Promise<Result> {
    if (!this.#isServing) setImmediate(() => this.#serveAll());
    this.#isServing = true;
    return new Promise((resolve, reject) => this.#waiting.push({ request, resolve, reject }));
  }

  async #serveAll(): Promise<void> {
    while (this.#waiting.length > 0) {
      const count = Math.max(1, this.#howMany(this.#waiting.map(({ request }) => request)));
      const batch = this.#waiting.splice(0, count);
      try {
        const result = await this.#serve(batch.map(({ request }) => request));
        for (const { resolve } of batch) resolve(result);
      } catch (error) {
        for (const { reject } of batch) reject(error);
      }
    }
    this.#isServing = false;
  }
}
