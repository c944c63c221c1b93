import type { HostEvent } from '../../hosts/host.js';
import { idOf } from '../../store/records.js';
import { button } from '../feature.js';
import { count } from '../wording.js';

type TurnChanged = Extract<HostEvent, { type: 'turn-changed' }>;

/** For the reply that ended the turn. */
export function turnButton(event: TurnChanged): ReturnType<typeof button> {
  return button(`${count(event.files, 'file')} changed`, 'diff-turn', turnChangeId(event));
}

export function turnChangeId({ sessionId, endedAt }: TurnChanged): string {
  return idOf(sessionId, endedAt);
}
