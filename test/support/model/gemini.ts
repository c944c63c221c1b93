import { setTimeout as sleep } from 'node:timers/promises';

const usageMetadata = {
  promptTokenCount: 1200,
  cachedContentTokenCount: 200,
  candidatesTokenCount: 30,
  totalTokenCount: 1230,
};

/** Answers one request to the Gemini API from the scripts. Only the conversation is streamed. */
export async function answerGenerateContent(body, response, scripts, request) {
  if (!request.url.includes(':stream')) {
    response.writeHead(200, { 'content-type': 'application/json' });
    return response.end(JSON.stringify(chunk([{ text: 'Scripted session' }], 'STOP')));
  }
  const steps = stepsFor(body, scripts);
  const failure = steps.find((step) => step.fail);
  if (failure) {
    const error = { code: failure.fail, message: `Scripted failure ${failure.fail}`, ...failure.error };
    response.writeHead(failure.fail, { 'content-type': 'application/json' });
    return response.end(JSON.stringify({ error }));
  }
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  const send = (data) => response.write(`data: ${JSON.stringify(data)}\n\n`);
  for (const step of steps) {
    if (step.wait) await (typeof step.wait === 'number' ? sleep(step.wait) : step.wait);
    else send(chunk([partFor(step)]));
  }
  send(chunk([{ text: '' }], 'STOP'));
  response.end();
}

function chunk(parts, finishReason) {
  return { candidates: [{ content: { role: 'model', parts }, finishReason }], ...(finishReason && { usageMetadata }) };
}

function stepsFor({ contents }, scripts) {
  const start = contents.findLastIndex((content) => textsOf(content).length > 0);
  return scripts.next({
    prompt: textsOf(contents[start]).at(-1),
    round: contents.slice(start).filter(({ role }) => role === 'model').length,
    toolResults: resultsOf(contents.at(-1)),
    context: contents.flatMap((content) => [...textsOf(content), ...resultsOf(content)]).join('\n'),
  });
}

function textsOf({ role, parts }) {
  const texts = role === 'user' ? parts.map(({ text = '' }) => text.trim()) : [];
  return texts.filter((text) => text !== '' && !text.startsWith('<session_context>'));
}

function resultsOf({ parts }) {
  return parts.flatMap(({ functionResponse }) => (functionResponse ? JSON.stringify(functionResponse.response) : []));
}

function partFor(step) {
  if (step.say !== undefined) return { text: step.say };
  if (step.think) return { thought: true, text: step.think };
  const [name, args] = toolCall(step);
  return { functionCall: { name, args }, thoughtSignature: 'c2NyaXB0' };
}

function toolCall(step) {
  if (step.run) return ['run_shell_command', { command: step.run, description: step.why ?? 'Run a command' }];
  if (step.write) return ['write_file', { file_path: step.write, content: step.content }];
  if (step.edit)
    return ['replace', { file_path: step.edit, instruction: 'Edit it', old_string: step.from, new_string: step.to }];
  if (step.delegate) return ['invoke_agent', { agent_name: 'generalist', prompt: step.delegate }];
  if (step.ask) return ['ask_user', { questions: step.ask.map(toQuestion) }];
  return [step.tool, step.input];
}

function toQuestion({ question, header, options, multiple = false }) {
  if (!options) return { question, header, type: 'text' };
  const described = options.map((label) => ({ label, description: `Use ${label}` }));
  return { question, header, type: 'choice', options: described, multiSelect: multiple };
}
