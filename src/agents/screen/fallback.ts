import * as v from 'valibot';
import type { Agent, AgentContext, AgentLink } from '../agent.js';
import type { AgentEvent } from '../events.js';
import { fit } from '../json.js';
import { versionNotice } from '../versions.js';
import { type ScreenDialect, ScreenLink } from './link.js';

/** Hands the agent over to its screen for good. The reason completes "… because". */
export type GiveUp = (reason: string) => void;

const savedSchema = v.object({ byScreen: v.boolean(), prompts: v.array(v.string()), inner: v.optional(v.unknown()) });

/** A link that falls back to the screen when an agent's version speaks in ways that are not known, and says so once. */
export function withScreenFallback(
  context: AgentContext,
  agent: Pick<Agent, 'label' | 'commands' | 'versions'>,
  create: (context: AgentContext, giveUp: GiveUp) => AgentLink,
  dialect?: ScreenDialect,
): AgentLink {
  const { label, commands } = agent;
  let saved = fit(savedSchema, context.saved) ?? { byScreen: false, prompts: [] };
  const contextFor = (byScreen: boolean): AgentContext => ({
    ...context,
    saved: saved.inner,
    report(events, inner) {
      if (byScreen !== saved.byScreen) return;
      const prompts = new Set(saved.prompts);
      for (const event of events) {
        if (event.type === 'prompt-opened') prompts.add(event.prompt.id);
        if (event.type === 'prompt-closed') prompts.delete(event.id);
      }
      saved = { byScreen, prompts: [...prompts], inner };
      context.report(events, saved);
    },
  });
  const byScreen = (relayScreen: boolean): AgentLink =>
    new ScreenLink(contextFor(true), {
      label,
      multiline: true,
      relayScreen,
      dialect,
      commands: [...commands.map(({ name }) => name), 'exit', 'quit'],
    });
  const tellOfVersion = (isUnreadable: boolean): void =>
    void versionNotice(agent, context, { isUnreadable })
      .then((text) => text && context.report([{ type: 'notice', text }], saved))
      .catch((error) => context.log.debug(`Could not tell the version of ${label}`, error));
  if (context.saved === undefined) tellOfVersion(false);

  const giveUp: GiveUp = (reason) => {
    if (saved.byScreen) return;
    const withdrawn = saved.prompts.map((id): AgentEvent => ({ type: 'prompt-closed', id, ending: 'withdrawn' }));
    const text = `Panegram follows this ${label} by its screen only, because ${reason}. Replies will be plainer. “panegram doctor” may say what to update.`;
    saved = { byScreen: true, prompts: [] };
    try {
      link.close();
    } catch (error) {
      context.log.debug('Could not read to the end', error);
    }
    context.report([...withdrawn, { type: 'notice', text }], saved);
    link = byScreen(true);
    tellOfVersion(true);
  };
  let link = saved.byScreen ? byScreen(false) : create(contextFor(false), giveUp);

  // Each member is looked up on the link of the moment, so the optional ones come and go with it.
  return new Proxy({} as AgentLink, {
    get(_, member: keyof AgentLink) {
      const value = link[member];
      return typeof value === 'function' ? value.bind(link) : value;
    },
  });
}
