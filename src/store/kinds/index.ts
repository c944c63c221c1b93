import type { Kind } from '../kind.js';
import * as cards from './cards.js';
import * as fleet from './fleet.js';
import * as hosts from './hosts.js';
import * as sessions from './sessions.js';
import * as telegram from './telegram.js';
import * as topics from './topics.js';

/** Every kind of record. */
export const registry: Kind[] = [cards, fleet, hosts, sessions, telegram, topics].flatMap((kinds): Kind[] =>
  Object.values(kinds),
);
