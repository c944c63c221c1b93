import type { Agent, AgentContext, AgentLink } from '../../agents/agent.js';
import { type ItemOf, type Kind, read, versionOf } from '../../store/kind.js';
import { fallbackKind, screenPositionKind } from '../../store/kinds/positions.js';
import { anyProgram } from '../../terminal/plain/dialect.js';
import { withFallback } from './fallback.js';
import { ScreenLink } from './link.js';

/** How to follow one kind of agent, and how its position is stored. */
export interface Follower<Saved = unknown> {
  /** What a position that cannot be read is reported as. */
  kind: string;
  /** Brings a stored position up to date. Throws when it cannot be read. */
  read(stored: unknown, version: number): Saved;
  write(saved: Saved): { saved: unknown; savedVersion: number };
  follow(context: AgentContext<Saved>): AgentLink;
}

/** Loads what it takes. An agent that has channels of its own gets the screen as its safety net. */
export async function followerOf(agent: Agent): Promise<Follower> {
  const { label, isShell, screen, channels } = agent;
  const options = { label, multiline: screen?.multiline ?? false };
  if (!channels) return plain(screenPositionKind, (context) => new ScreenLink(context, options));
  const follow = await channels.load();
  if (isShell) return plain(channels.position, (context) => follow(context, () => {}));
  const dialect = { ...anyProgram, ...(await screen?.dialect?.()) };
  return nested(channels.position, (context) => withFallback(context, agent, follow, dialect));
}

function plain<Saved>(kind: Kind<Saved>, follow: Follower<Saved>['follow']): Follower<Saved> {
  return {
    kind: kind.name,
    read: (stored, version) => read(kind, stored, version),
    write: (saved) => ({ saved, savedVersion: versionOf(kind) }),
    follow,
  };
}

type Nested = ItemOf<typeof fallbackKind>;

/** The fallback's position holds that of the link of the moment, and each has its own version. */
function nested(own: Kind, follow: Follower<Nested>['follow']): Follower<Nested> {
  const outer = plain(fallbackKind, follow);
  const innerKind = ({ byScreen }: Nested): Kind => (byScreen ? screenPositionKind : own);
  return {
    kind: own.name,
    read(stored, version) {
      const saved = outer.read(stored, version);
      const { inner, innerVersion = 1 } = saved;
      return inner === undefined ? saved : { ...saved, inner: read(innerKind(saved), inner, innerVersion) };
    },
    write: (saved) => outer.write({ ...saved, innerVersion: versionOf(innerKind(saved)) }),
    follow,
  };
}
