import { isRequest, type Status } from './files.js';
import type { Sight } from './open-prompts.js';
import type { Screen } from './screen.js';

/** A capture can catch a frame half drawn, so what it shows counts only when it has lasted this long. */
const steadyMs = 90;
const youngMs = 1000;

/** Tells a dialog that is really there from a passing frame. */
export class DialogWatch {
  #last = { key: '', since: 0 };

  /** What is on screen is new, and wants another look soon. */
  get changing(): boolean {
    return Date.now() - this.#last.since < youngMs && this.#last.key.length > 0;
  }

  see({ dialog: drawn, composer }: Screen, status: Status | undefined): Sight {
    // Only key hints tell a dialog from other output, unless the status vouches for it and it is no passing spinner.
    const isVouchedFor =
      status?.status === 'waiting' && (isRequest(status) || Date.now() - status.statusUpdatedAt > 3000);
    const dialog = drawn && (drawn.hints !== '' || isVouchedFor) ? drawn : undefined;
    const key = dialog ? `${status?.statusUpdatedAt} ${dialog.fingerprint}` : '';
    if (key !== this.#last.key) this.#last = { key, since: Date.now() };
    const ageMs = Date.now() - this.#last.since;
    if (ageMs < steadyMs) return { status, clear: false };
    return {
      status,
      dialog: dialog && { ...dialog, ageMs },
      clear: !dialog && (composer !== undefined || ageMs > youngMs),
    };
  }
}
