#!/usr/bin/env node
// A light program with Claude Code's files, hooks and screen, for tests of the bridge rather than of the agent.
// Prompts: `run NAME` or a first line `ask NAME` asks to create that file, `slow MS` takes its time, `repeat PATH` replies with that file,
// `tools PATH` makes the tool calls in that JSON file, `shell COMMAND` runs it, `/exit` quits. Anything else is echoed, or else answered by the script ~/on-prompt.
// `hang` works until Escape. SIGUSR2 starts such a turn unasked, as the end of a usage limit does.
// Every prompt, reply, request and verdict is appended to ./ledger, and each start to ~/launches.
import { exec } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Records } from './records.js';

const { DRAW_AFTER_MS = 0, SWALLOW_ENTERS = 0, ANSWER_MAIL } = process.env;
await sleep(Number(DRAW_AFTER_MS));

const records = new Records();
appendFileSync(
  `${process.env.HOME}/launches`,
  `${JSON.stringify({ args: process.argv.slice(2), cwd: process.cwd(), marker: process.env.MARKER })}\n`,
);
const onPrompt = `${process.env.HOME}/on-prompt`;
const queue = [];
let swallow = Number(SWALLOW_ENTERS);
let draft = '';
let stash = '';
let dialog;
let working = false;
let input = '';
let endHang;

process.stdin.setRawMode(true).setEncoding('utf8').on('data', read);
process.stdout.write('\x1b[?2004h');
process.on('SIGUSR2', () => hang({ kind: 'task-notification' }).then(() => records.setStatus('idle')));
records.setStatus('idle');
draw();

function read(chunk) {
  input += chunk;
  while (input !== '') {
    const isPaste = input.startsWith('\x1b[200~');
    const end = isPaste ? input.indexOf('\x1b[201~') : 1;
    if (end < 0) return;
    if (isPaste) draft += input.slice(6, end).replaceAll('\r', '\n');
    else press(input[0]);
    input = input.slice(isPaste ? end + 6 : 1);
  }
  draw();
}

function press(key) {
  if (dialog && draft === '') dialog.answer({ '\r': 'allow', 1: 'allow', 2: 'deny', '\x1b': 'deny' }[key]);
  else if (key === '\x1b') endHang?.();
  else if (key === '\x15') draft = '';
  else if (key === '\x13') [draft, stash] = draft ? ['', draft] : [stash, ''];
  else if (key === '\x1a') process.kill(process.pid, 'SIGSTOP');
  else if (key === '\r' && swallow-- <= 0 && draft !== '') submit();
}

function submit() {
  const prompt = draft.trim();
  [draft, stash] = [stash, ''];
  if (prompt === '/exit') {
    process.stdout.write('\x1b[?2004l\r\n');
    process.exit();
  }
  note({ prompt });
  if (working) records.write({ type: 'queue-operation', operation: 'enqueue', content: prompt });
  queue.push(prompt);
  if (!working) work();
}

async function work() {
  working = true;
  for (let prompt = queue.shift(); prompt; prompt = queue.shift()) {
    if (prompt === 'hang') {
      await hang({ kind: 'human' });
      continue;
    }
    records.setStatus('busy');
    records.write({ type: 'user', origin: { kind: 'human' }, message: { content: prompt } });
    const [, verb, argument] = /^(run|slow|repeat|tools) (\S+)$/.exec(prompt) ?? /^(shell) (.+)$/.exec(prompt) ?? [];
    const letter = ANSWER_MAIL && /msg reply (\w+)/.exec(prompt)?.[1];
    if (letter) await shell(`panegram msg reply ${letter} pong > ~/last-answer 2>&1`);
    const asked = /^ask (\w+)\n/.exec(prompt)?.[1];
    if (asked) await run(asked);
    if (verb === 'slow') await sleep(Number(argument));
    if (verb === 'run') await run(argument);
    if (verb === 'tools') records.reply(await useTools(JSON.parse(readFileSync(argument, 'utf8'))));
    else if (verb === 'shell') records.reply(`Ran: ${await shell(argument)}`);
    else if (!verb && !asked && existsSync(onPrompt))
      records.reply((await shell('sh ~/on-prompt', prompt)).trim() || 'Done');
    else records.reply(verb === 'repeat' ? readFileSync(argument, 'utf8') : `Echo: ${prompt}`);
    note({ replied: prompt });
  }
  working = false;
  records.setStatus('idle');
}

async function hang(origin) {
  records.setStatus('busy');
  records.write({ type: 'user', origin, message: { content: 'hang' } });
  await new Promise((resolve) => (endHang = resolve));
  records.write({ type: 'user', message: { content: '[Request interrupted by user]' } });
}

function note(entry) {
  appendFileSync('ledger', `${JSON.stringify(entry)}\n`);
}

function shell(command, PROMPT = '') {
  const env = { ...process.env, PROMPT, TOKEN: /--token (\w+)/.exec(PROMPT)?.[1] ?? '' };
  return new Promise((resolve) => exec(command, { env }, (_, output, errors) => resolve(output + errors)));
}

/** Only a command is really run. */
async function useTools({ calls, reply }) {
  for (const { name, input, refused } of calls) {
    const call = { type: 'tool_use', id: `toolu_${randomUUID()}`, name, input };
    records.write({ type: 'assistant', message: { content: [call], stop_reason: 'tool_use' } });
    const result = {
      type: 'tool_result',
      tool_use_id: call.id,
      content: input.command ? await shell(input.command) : '',
    };
    records.write({ type: 'user', message: { content: [result] }, toolDenialKind: refused && 'user-rejected' });
  }
  return reply;
}

async function run(name) {
  const call = { type: 'tool_use', id: `toolu_${name}`, name: 'Bash', input: { command: `touch ${name}` } };
  records.write({ type: 'assistant', message: { content: [call], stop_reason: 'tool_use' } });
  records.setStatus('waiting', 'permission prompt');
  note({ asked: name });
  let endHook;
  const verdict = await new Promise((resolve) => {
    dialog = { command: call.input.command, answer: (given) => given && resolve(given) };
    endHook = records.askHook(call, dialog.answer);
    draw();
  });
  dialog = undefined;
  if (verdict === 'deny') endHook();
  else writeFileSync(name, '');
  note(verdict === 'allow' ? { approved: name } : { denied: name });
  records.setStatus('busy');
  const result = { type: 'tool_result', tool_use_id: call.id, content: '', is_error: verdict === 'deny' };
  records.write({
    type: 'user',
    message: { content: [result] },
    toolDenialKind: result.is_error ? 'user-rejected' : undefined,
  });
  draw();
}

function draw() {
  const [rule, dashes] = ['─', '╌'].map((line) => line.repeat(process.stdout.columns));
  const shown = draft.length > 60 || draft.includes('\n') ? '[Pasted text #1]' : draft;
  const box = [rule, `❯\u00a0${shown}`, rule, draft.startsWith('/exit') ? '  ❯ /exit   Quit' : '  stand-in ready'];
  if (process.env.MODE) box.push(`  ⏸ ${process.env.MODE} mode on`);
  if (stash) box.push('  draft stashed');
  const menu = [' Do you want to proceed?', draft ? '   1. Yes' : ' ❯ 1. Yes', '   2. No', ''];
  const request = dialog ? [rule, ' Bash command', '', dashes, ` ${dialog.command}`, dashes, '', ...menu] : [];
  const ending = !dialog ? box : draft ? ['  Send or clear your message to answer', '', ...box] : [' esc to cancel'];
  process.stdout.write(`\x1b[H${[...request, ...ending].map((line) => `\x1b[2K${line}`).join('\r\n')}\r\n\x1b[J`);
}
