import type { Gh } from '../../fleet/pull-requests/gh.js';
import type { Snapshots } from '../../fleet/snapshots.js';
import type { Starter } from '../../fleet/starter.js';
import type { Sessions } from '../../sessions/sessions.js';
import type { Store } from '../../store/store.js';
import type { Log } from '../../system/log.js';
import type { CommandName, Input, Output } from '../host.js';
import type { MachineEvent } from '../protocol/events.js';
import { Refusal, type Session } from '../session.js';

export type Handlers<Names extends CommandName = CommandName> = {
  [Name in Names]: (input: Input<Name>) => Output<Name> | Promise<Output<Name>>;
};

/** What the commands of a machine work with. */
export interface Machine {
  store: Store;
  sessions: Sessions;
  starter: Starter;
  snapshots: Snapshots;
  gh: Gh;
  stateDirectory: string;
  report(event: MachineEvent): void;
  log: Log;
}

export function sessionOn({ sessions }: Machine, id: string): Session {
  const session = sessions.get(id);
  if (!session) throw new Refusal('That window is gone.');
  return session;
}
