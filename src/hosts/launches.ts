import { newId } from '../store/records.js';
import { type Host, type Input, Unreachable } from './host.js';
import type { Hosts } from './hosts.js';
import { Refusal, type Session } from './session.js';

/** Runs in the transaction that tells of the new window, before its agent is found, so the asker can claim it. */
export type Claim = (session: Session, firstMessage: string, splitPane?: string) => void;

/** Starts sessions on any machine. */
export class Launches {
  readonly #claims = new Map<string, { host: Host; claim: Claim }>();

  constructor(hosts: Hosts) {
    hosts.onHost((host, event) => {
      if (event.type !== 'launched') return;
      const [waiting, session] = [this.#claims.get(event.ticket), host.sessions.get(event.sessionId)];
      if (waiting?.host !== host || !session) return;
      this.#claims.delete(event.ticket);
      waiting.claim(session, event.firstMessage, event.paneId);
    });
  }

  start(host: Host, input: Omit<Input<'start'>, 'ticket'>, claim: Claim): Promise<Session> {
    return this.#launch(host, claim, (ticket) => host.call('start', { ...input, ticket }));
  }

  relaunch(host: Host, input: Omit<Input<'relaunch'>, 'ticket'>, claim: Claim): Promise<Session> {
    return this.#launch(host, claim, (ticket) => host.call('relaunch', { ...input, ticket }));
  }

  async #launch(host: Host, claim: Claim, call: (ticket: string) => Promise<void>): Promise<Session> {
    const ticket = newId();
    const wasReachable = host.isReachable;
    let launched: Session | undefined;
    this.#claims.set(ticket, {
      host,
      claim(session, ...rest) {
        launched = session;
        claim(session, ...rest);
      },
    });
    try {
      await call(ticket);
    } catch (error) {
      // The claim stays, for the event that may come with the next link.
      if (error instanceof Unreachable && wasReachable && !launched)
        throw new Unreachable(
          `The link to ${host.name} broke meanwhile. If the session did start, it shows up when ${host.name} is back.`,
        );
      this.#claims.delete(ticket);
      if (!(error instanceof Unreachable && launched)) throw error;
    }
    this.#claims.delete(ticket);
    if (!launched)
      throw new Refusal(`${host.name} did not tell of the new window. /sessions shows whether it is there.`);
    return launched;
  }
}
