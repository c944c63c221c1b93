import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const usage = { prompt_tokens: 1200, completion_tokens: 30, total_tokens: 1230 };

/** Answers one streamed request to the Chat Completions API from the scripts, with OpenCode's tools. */
export async function answerChatCompletions(request, response, scripts) {
  const steps = stepsFor(request, scripts);
  const failure = steps.find((step) => step.fail);
  if (failure) {
    response.writeHead(failure.fail, { 'content-type': 'application/json' });
    return response.end(JSON.stringify({ error: { message: `Scripted failure ${failure.fail}` } }));
  }
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  const send = (choice, more) =>
    response.write(`data: ${JSON.stringify({ id: 'chat', choices: [{ index: 0, ...choice }], ...more })}\n\n`);
  send({ delta: { role: 'assistant' } });
  let calls = 0;
  for (const step of steps) {
    if (step.wait) await (typeof step.wait === 'number' ? sleep(step.wait) : step.wait);
    else if (step.say !== undefined) send({ delta: { content: step.say } });
    else if (step.think) send({ delta: { reasoning_content: step.think } });
    else {
      const [name, input] = toolCall(step);
      const call = { id: randomUUID(), type: 'function', function: { name, arguments: JSON.stringify(input) } };
      send({ delta: { tool_calls: [{ index: calls++, ...call }] } });
    }
  }
  send({ delta: {}, finish_reason: calls > 0 ? 'tool_calls' : 'stop' }, { usage });
  response.end('data: [DONE]\n\n');
}

function stepsFor({ tools, messages, model }, scripts) {
  if (!tools?.length) return [{ say: 'Scripted session' }];
  const from = (role, list = messages) => list.filter((message) => message.role === role);
  const start = messages.findLastIndex(({ role }) => role === 'user');
  const latest = messages.slice(messages.findLastIndex(({ role }) => role === 'assistant') + 1);
  scripts.latest = { model, system: from('system').map(textOf).join('\n') };
  return scripts.next({
    prompt: textOf(messages[start])
      .replace(/<system-reminder>.*?<\/system-reminder>/gs, '')
      .trim(),
    round: from('assistant', messages.slice(start)).length,
    toolResults: from('tool', latest).map(textOf),
    context: messages
      .filter(({ role }) => role === 'user' || role === 'tool')
      .map(textOf)
      .join('\n'),
  });
}

function textOf({ content }) {
  return typeof content === 'string' ? content : (content ?? []).map(({ text }) => text ?? '[image]').join('\n');
}

function toolCall(step) {
  if (step.run) return ['bash', { command: step.run, description: step.why ?? 'Run a command' }];
  if (step.write) return ['write', { filePath: step.write, content: step.content }];
  if (step.edit) return ['edit', { filePath: step.edit, oldString: step.from, newString: step.to }];
  if (step.delegate) return ['task', { description: 'Survey', prompt: step.delegate, subagent_type: 'general' }];
  if (step.ask) return ['question', { questions: step.ask.map(toQuestion) }];
  return [step.tool, step.input];
}

function toQuestion({ question, header, options, multiple = false }) {
  return { question, header, multiple, options: options.map((label) => ({ label, description: `Use ${label}` })) };
}
