import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const usage = {
  input_tokens: 1200,
  input_tokens_details: { cached_tokens: 200 },
  output_tokens: 30,
  total_tokens: 1230,
};
const limits = { 'x-codex-primary-used-percent': '12.5', 'x-codex-primary-window-minutes': '300' };

/** Answers one request to the Responses API from the scripts. */
export async function answerResponses(request, response, scripts) {
  const steps = stepsFor(request, scripts);
  const failure = steps.find((step) => step.fail);
  if (failure) {
    const error = { type: 'invalid_request_error', message: `Scripted failure ${failure.fail}`, ...failure.error };
    response.writeHead(failure.fail, { 'content-type': 'application/json' });
    return response.end(JSON.stringify({ error }));
  }
  response.writeHead(200, { 'content-type': 'text/event-stream', ...limits });
  const send = (type, data) => response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...data })}\n\n`);
  const id = newId('resp');
  send('response.created', { response: { id } });
  await streamSteps(steps, send);
  send('response.completed', { response: { id, usage } });
  response.end();
}

function stepsFor({ input, text }, scripts) {
  if (text?.format?.schema) return [{ say: JSON.stringify({ title: 'Scripted session' }) }];
  const isResult = (item) => item?.type === 'function_call_output';
  const isPrompt = (item) => item.role === 'user' && !/^(<[a-z_]+>|# AGENTS\.md)/.test(textOf(item));
  const start = input.findLastIndex(isPrompt);
  return scripts.next({
    prompt: start < 0 ? '' : textOf(input[start]).trim(),
    round: input.filter((item, index) => index > start && isResult(item) && !isResult(input[index - 1])).length,
    toolResults: input.slice(input.findLastIndex((item) => !isResult(item)) + 1).map(textOf),
    context: input
      .filter((item) => isPrompt(item) || isResult(item))
      .map(textOf)
      .join('\n'),
  });
}

function textOf({ content, output = content }) {
  return typeof output === 'string' ? output : (output ?? []).map((part) => part.text ?? '[image]').join('\n');
}

async function streamSteps(steps, send) {
  let message;
  const endMessage = () => {
    if (message) send('response.output_item.done', { item: message });
    message = undefined;
  };
  for (const step of steps) {
    if (step.wait) {
      await (typeof step.wait === 'number' ? sleep(step.wait) : step.wait);
    } else if (step.say !== undefined) {
      if (!message) {
        message = {
          type: 'message',
          role: 'assistant',
          id: newId('msg'),
          content: [{ type: 'output_text', text: '' }],
        };
        send('response.output_item.added', { item: message });
      }
      message.content[0].text += step.say;
      send('response.output_text.delta', { item_id: message.id, delta: step.say });
    } else {
      endMessage();
      send('response.output_item.done', { item: itemFor(step) });
    }
  }
  endMessage();
}

function itemFor(step) {
  if (step.think) return { type: 'reasoning', id: newId('rs'), summary: [{ type: 'summary_text', text: step.think }] };
  const [name, input] = toolCall(step);
  return {
    type: 'function_call',
    id: newId('fc'),
    call_id: newId('call'),
    namespace: step.namespace,
    name,
    arguments: JSON.stringify(input),
  };
}

function toolCall(step) {
  const patch = (body) => [
    'exec_command',
    { cmd: `apply_patch <<'END'\n*** Begin Patch\n${body}\n*** End Patch\nEND` },
  ];
  if (step.write) return patch(`*** Add File: ${step.write}\n${step.content.trimEnd().replace(/^/gm, '+')}`);
  if (step.edit) return patch(`*** Update File: ${step.edit}\n@@\n-${step.from}\n+${step.to}`);
  if (step.ask) return ['request_user_input', { questions: step.ask.map(toQuestion) }];
  if (!step.run) return [step.tool, step.input];
  // Codex asks only when the model wants out of the sandbox, which a listing has no need of.
  const escalation = { sandbox_permissions: 'require_escalated', justification: step.why ?? 'Run a command' };
  return ['exec_command', { cmd: step.run, ...(step.run.startsWith('ls ') ? {} : escalation) }];
}

function toQuestion({ question, header, options }, index) {
  return {
    id: `q${index}`,
    header,
    question,
    options: options.map((label) => ({ label, description: `Use ${label}` })),
  };
}

function newId(prefix) {
  return `${prefix}_${randomUUID().replaceAll('-', '').slice(0, 20)}`;
}
