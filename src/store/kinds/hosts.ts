import * as v from 'valibot';
import { kind } from '../kind.js';
import { agentKind, id, optionalNumber, optionalText } from './values.js';

/** On the hub: another machine. */
export const machineKind = kind(
  'machine',
  v.object({
    /** Its name. */
    id,
    /** Stands before the ids of its sessions, prompts and texts. */
    key: v.string(),
    /** How the hub reaches it. Absent for one that dials the hub. */
    ssh: v.optional(v.object({ target: v.string(), command: optionalText })),
    /** Of one that dials the hub: tells it from another that asks for the same name. */
    node: optionalText,
    home: v.string(),
    agents: v.array(agentKind),
    /** Its topics were told that it has been unreachable since then. */
    lostAt: optionalNumber,
  }),
  [(machine) => machine],
);

/** On the hub, by a machine's name: how much of which event log has been handled. */
export const cursorKind = kind('cursor', v.object({ id, log: v.string(), number: v.number() }));

/** On a node: its event log. It gets a new name whenever it begins afresh. */
export const eventLogKind = kind(
  'event-log',
  v.object({
    id: v.literal('log'),
    name: v.string(),
    /** The entries up to this one are gone. */
    dropped: v.number(),
  }),
);

/** On a node: the hub that it dials. */
export const joinKind = kind(
  'join',
  v.object({
    id: v.literal('hub'),
    /** Tells this node from another of the same name. It outlasts leaving, so that the node can come back. */
    node: v.string(),
    route: v.optional(v.object({ target: v.string(), command: optionalText, name: v.string() })),
  }),
);
