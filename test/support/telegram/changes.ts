/** Tells listeners that something happened, so that nobody has to poll. */
export class Changes {
  #listeners = new Set();

  subscribe(listener) {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  announce() {
    for (const listener of [...this.#listeners]) listener();
  }

  /** A condition that throws counts as not met yet: it often reaches into a message that is still to come. */
  until(condition, timeout, describeState) {
    // Made now, so that its stack points at the test that waited.
    const failure = new Error();
    return new Promise((resolve, reject) => {
      const check = async () => {
        try {
          const value = await condition();
          if (!value) return;
          clearTimeout(timer);
          unsubscribe();
          resolve(value);
        } catch (error) {
          failure.cause = error;
        }
      };
      const unsubscribe = this.subscribe(check);
      const timer = setTimeout(() => {
        unsubscribe();
        failure.message = `Waited ${timeout} ms for ${condition}\n\n${describeState()}`;
        reject(failure);
      }, timeout);
      check();
    });
  }
}
