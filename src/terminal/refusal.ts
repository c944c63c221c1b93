/** Why a text must wait. It has not been submitted. The reason is empty when the user knows it already. */
export interface Held {
  held: string;
  /** A running command seems to wait for input, which the text may have been meant as. */
  mayBeInput?: boolean;
  /** A delivery that `mayDisturb` would get past it. */
  hasWayBack?: boolean;
}

/** Something could not be done, for a reason that the user is told as it stands. */
export class Refusal extends Error {
  /** False when trying again cannot help. */
  readonly retryable: boolean;

  constructor(message: string, { retryable = true }: { retryable?: boolean } = {}) {
    super(message);
    this.retryable = retryable;
  }
}

/** The agent has no such command, and was left as it was. */
export class UnknownCommand extends Refusal {
  readonly command: string;

  constructor(agent: string, command: string, nearest?: string) {
    super(`${agent} has no command /${command}.${nearest ? ` Did you mean /${nearest}?` : ''}`, { retryable: false });
    this.command = command;
  }
}

/** The condition of a step did not hold, so its key was not pressed. */
export class ScreenChanged extends Refusal {
  constructor() {
    super('The screen changed at the desk meanwhile. Look at it with /live, or try again.');
  }
}

/** For steps that are simply not needed any more once their condition is gone. Resolves with whether they were taken. */
export async function unlessChanged(steps: Promise<unknown>): Promise<boolean> {
  try {
    await steps;
    return true;
  } catch (error) {
    if (error instanceof ScreenChanged) return false;
    throw error;
  }
}
