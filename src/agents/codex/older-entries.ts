import * as v from 'valibot';
import { fit } from '../../system/json.js';

const older = v.variant('type', [
  v.object({ type: v.literal('user_message'), message: v.string() }),
  v.object({ type: v.literal('agent_message'), message: v.string() }),
  v.object({ type: v.literal('agent_reasoning'), text: v.string() }),
]);
const userShell = v.object({
  type: v.literal('message'),
  role: v.literal('user'),
  content: v.tuple([v.object({ text: v.pipe(v.string(), v.startsWith('<user_shell_command>')) })]),
});

/**
 * The item that newer transcripts have in place of this payload. A thread keeps the form that it was begun in,
 * whichever version resumes it.
 */
export function itemForOlder(payload: unknown): object | undefined {
  const event = fit(older, payload);
  if (event?.type === 'agent_reasoning') return { type: 'Reasoning', summary_text: [event.text] };
  if (event)
    return { type: event.type === 'user_message' ? 'UserMessage' : 'AgentMessage', content: [{ text: event.message }] };
  const told = fit(userShell, payload)?.content[0].text ?? '';
  const head = /\n<result>\nExit code: (-?\d+)\nDuration: .*\nOutput:\n/.exec(told);
  if (!head) return undefined;
  return {
    type: 'CommandExecution',
    id: '',
    command: [],
    source: 'user_shell',
    status: 'completed',
    aggregated_output: told.slice(head.index + head[0].length, told.lastIndexOf('\n</result>')),
    exit_code: Number(head[1]),
  };
}
