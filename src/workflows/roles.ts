import type { Preset } from '../config/catalogue.js';
import { findEntry, type Sources } from './library.js';

/** Puts the text of its role before the instructions. Throws a Refusal when there is no such role. */
export async function inRole<Plan extends Preset>(plan: Plan, sources: Sources): Promise<Plan> {
  if (plan.role === undefined) return plan;
  const { text } = await findEntry('roles', plan.role, sources);
  const instructions = [text.trim(), plan.instructions].filter(Boolean).join('\n\n');
  return { ...plan, role: plan.role.toLowerCase(), instructions };
}
