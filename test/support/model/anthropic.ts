import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const usage = { input_tokens: 1200, cache_creation_input_tokens: 0, cache_read_input_tokens: 0, output_tokens: 30 };

/** Answers one request to the Messages API from the scripts. */
export async function answerMessages(request, response, scripts) {
  const steps = stepsFor(request, scripts);
  const failure = steps.find((step) => step.fail);
  if (failure) {
    const error = { type: 'invalid_request_error', message: `Scripted failure ${failure.fail}` };
    response.writeHead(failure.fail, { 'content-type': 'application/json' });
    return response.end(JSON.stringify({ type: 'error', error }));
  }
  response.writeHead(200, { 'content-type': 'text/event-stream', ...scripts.headers });
  const send = (type, data) => response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...data })}\n\n`);
  const message = { id: newId('msg'), type: 'message', role: 'assistant', model: request.model, content: [], usage };
  send('message_start', { message });
  const usedTool = await streamSteps(steps, send);
  send('message_delta', { delta: { stop_reason: usedTool ? 'tool_use' : 'end_turn' }, usage });
  send('message_stop');
  response.end();
}

function stepsFor({ tools, messages }, scripts) {
  if (!tools?.length) return [{ say: JSON.stringify({ title: 'Scripted session' }) }];
  const start = messages.findLastIndex((message) => promptOf(message) !== undefined);
  const round = messages.slice(start).filter((message) => message.role === 'assistant').length;
  const results = blocksOf(messages.findLast((message) => message.role === 'user'))
    .filter((block) => block.type === 'tool_result')
    .map(textOf);
  const context = messages
    .filter((message) => message.role !== 'assistant')
    .map(textOf)
    .join('\n');
  return scripts.next({ prompt: start < 0 ? '' : promptOf(messages[start]), round, toolResults: results, context });
}

function promptOf(message) {
  if (message.role !== 'user') return undefined;
  return blocksOf(message)
    .filter((block) => block.type === 'text')
    .map((block) => block.text.replace(/<system-reminder>.*?<\/system-reminder>|<\/?pasted_content[^>]*>/gs, '').trim())
    .findLast((text) => text !== '');
}

function textOf(item) {
  if (item.type === 'image') return '[image]';
  return item.text ?? blocksOf(item).map(textOf).join('\n');
}

function blocksOf({ content }) {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : (content ?? []);
}

async function streamSteps(steps, send) {
  let index = -1;
  let current;
  const endBlock = () => current && send('content_block_stop', { index });
  const startBlock = (block) => {
    endBlock();
    current = block.type;
    send('content_block_start', { index: ++index, content_block: block });
  };
  const add = (delta) => send('content_block_delta', { index, delta });

  for (const step of steps) {
    if (step.wait) {
      await (typeof step.wait === 'number' ? sleep(step.wait) : step.wait);
    } else if (step.say !== undefined) {
      if (current !== 'text') startBlock({ type: 'text', text: '' });
      add({ type: 'text_delta', text: step.say });
    } else if (step.think) {
      startBlock({ type: 'thinking', thinking: '', signature: '' });
      add({ type: 'thinking_delta', thinking: step.think });
      add({ type: 'signature_delta', signature: 'c2NyaXB0' });
    } else {
      const [name, input] = toolCall(step);
      startBlock({ type: 'tool_use', id: newId('toolu'), name, input: {} });
      add({ type: 'input_json_delta', partial_json: JSON.stringify(input) });
    }
  }
  endBlock();
  return current === 'tool_use';
}

function toolCall(step) {
  if (step.run) return ['Bash', { command: step.run, description: step.why ?? 'Run a command' }];
  if (step.write) return ['Write', { file_path: step.write, content: step.content }];
  if (step.edit) return ['Edit', { file_path: step.edit, old_string: step.from, new_string: step.to }];
  if (step.delegate)
    return ['Agent', { description: 'Helper', prompt: step.delegate, subagent_type: 'general-purpose' }];
  if (step.ask) return ['AskUserQuestion', { questions: step.ask.map(toQuestion) }];
  return [step.tool, step.input];
}

function toQuestion({ question, header, options, multiple = false }) {
  const described = options.map((label) => ({ label, description: `Use ${label}` }));
  return { question, header, options: described, multiSelect: multiple };
}

function newId(prefix) {
  return `${prefix}_${randomUUID().replaceAll('-', '').slice(0, 20)}`;
}
