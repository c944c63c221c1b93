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
