import type { OperationCall } from '../../hosts/operation.js';
import { Refusal } from '../../hosts/session.js';

/** A link gives a machine a voice in the chat, and the chat a shell on the machine. */
export async function requirePerson({ caller }: Pick<OperationCall, 'caller'>): Promise<void> {
  if ((await caller()).isAgent)
    throw new Refusal('Only a person may link or unlink machines. Ask the user to run this in a terminal.', {
      retryable: false,
    });
}
