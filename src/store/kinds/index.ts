import type { Kind } from '../kind.js';
import * as cards from './cards.js';
import * as fleet from './fleet.js';
import * as handOver from './hand-over.js';
import * as hosts from './hosts.js';
import * as pictures from './pictures.js';
import * as positions from './positions.js';
import * as pullRequests from './pull-requests.js';
import * as review from './review.js';
import * as schedules from './schedules.js';
import * as sessions from './sessions.js';
import * as telegram from './telegram.js';
import * as topics from './topics.js';
import * as workflows from './workflows.js';

/** Every kind of stored value, but for the agents' own positions. */
export const registry: Kind[] = [
  cards,
  fleet,
  handOver,
  hosts,
  pictures,
  positions,
  pullRequests,
  review,
  schedules,
  sessions,
  telegram,
  topics,
  workflows,
].flatMap((kinds): Kind[] => Object.values(kinds));
