import type * as v from 'valibot';
import type { AgentEvent } from '../events.js';
import type { Body } from './entries.js';
import type { spendingSchema } from './saved.js';

type Spending = v.InferOutput<typeof spendingSchema>;

/** What a response cost, once. Older versions name the model only for the turn, and the oldest write only counts. */
export function spentBy(spending: Spending, body: Body, at: number): AgentEvent[] {
  if (body.type === 'turn_context') spending.model = body.model;
  const usage = body.type === 'token_usage_record' ? body.usage : unrecorded(spending, body);
  if (!usage) return [];
  spending.isRecorded = body.type === 'token_usage_record';
  const model = ('model' in body && body.model) || spending.model || 'codex';
  const { input_tokens: all, cached_input_tokens: cached, output_tokens: output } = usage;
  return [{ type: 'spent', at, model, input: all - cached, cached, output }];
}

export function totalIn(body: Body | undefined): number | undefined {
  return body?.type === 'token_count' ? body.info?.total_token_usage?.total_tokens : undefined;
}

function unrecorded(spending: Spending, body: Body): (Body & { type: 'token_usage_record' })['usage'] | undefined {
  const total = totalIn(body);
  if (body.type !== 'token_count' || total === undefined || total === spending.total) return undefined;
  const isNews = spending.total !== undefined && !spending.isRecorded;
  Object.assign(spending, { total, isRecorded: false });
  return isNews ? body.info?.last_token_usage : undefined;
}
