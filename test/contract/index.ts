import { conversationContract } from './conversation.ts';
import { promptContract } from './prompts.ts';
import { sharedAgent } from './shared-agent.ts';

const parts = { conversation: conversationContract, prompts: promptContract };

/** Declares the tests of the agent contract, or of the parts that are named. */
export function contract(setup, names = Object.keys(parts)) {
  const shared = sharedAgent(setup);
  for (const name of names) parts[name](setup, shared);
}
