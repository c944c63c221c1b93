import { scenario } from '../support/scenario.ts';
import { conversationContract } from './conversation.ts';
import { promptContract } from './prompts.ts';
import { sharedAgent } from './shared-agent.ts';

const parts = { conversation: conversationContract, prompts: promptContract };

/** Declares the tests of the agent contract, or of the parts that are named. `setup.open` makes their scenarios. */
export function contract(setup, names = Object.keys(parts)) {
  const { open = scenario, ...options } = setup;
  const fresh = (more) => open({ ...options, ...more });
  const shared = sharedAgent(fresh);
  for (const name of names) parts[name](setup, shared, fresh);
}
