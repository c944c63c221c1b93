const KINDS = ['error', 'html502', 'hang', 'loseResponse', 'reset'];

/** Failures that a test has ordered. The oldest rule that is due decides the fate of a call. */
export class Faults {
  #rules = new Set();

  add({ method, when = () => true, skip = 0, times = 1, ...kind }) {
    if (!KINDS.some((name) => kind[name])) {
      throw new Error(`A fault needs one of ${KINDS.join(', ')}; got ${JSON.stringify(kind)}`);
    }
    const handle = { hits: 0, clear: () => void this.#rules.delete(rule) };
    const rule = { method, when, skip, times, kind, handle };
    this.#rules.add(rule);
    return handle;
  }

  take({ method, params }) {
    for (const rule of this.#rules) {
      if (rule.handle.hits >= rule.times) continue;
      if ((rule.method && rule.method !== method) || !rule.when(params)) continue;
      if (rule.skip-- > 0) continue;
      rule.handle.hits += 1;
      return rule.kind;
    }
    return {};
  }
}
