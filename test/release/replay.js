// Usage: node replay.js WINDOW.json, started under an agent's name.
// Plays the scenes that were recorded of that agent: its screen, transcript, status file, routes and hooks. Each scene
// names the cue that ends it. Keys, requests and what hooks print are appended to WINDOW.json.inputs.
import { exec } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serveThroughPlugin } from './replay-opencode.js';

const { program, scenes, transcript, conversation } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const home = (path) => join(process.env.HOME, path);
const cues = new EventEmitter();
const note = (input) => appendFileSync(`${process.argv[2]}.inputs`, `${JSON.stringify(input)}\n`);
const hookFiles = { claude: '.claude/settings.json', gemini: '.gemini/extensions/panegram/hooks/hooks.json' };

process.on('SIGUSR2', () => cues.emit('signal'));
process.stdin.setRawMode(true).setEncoding('utf8').on('data', onKey);
const server = program === 'opencode' && (await serveThroughPlugin(conversation, onRequest));

for (const scene of scenes) {
  if (scene.append?.length > 0) appendFileSync(transcript, `${scene.append.join('\n')}\n`);
  if (scene.cue === 'stand-in') await becomeStandIn();
  else play(scene);
  writeFileSync(`${process.argv[2]}.pid`, `${process.pid}\n`);
  if (scene !== scenes.at(-1)) await once(cues, scene.cue);
}

function play({ status, routes, hook, rows, title, cursor: [x, y] }) {
  if (status) {
    mkdirSync(home('.claude/sessions'), { recursive: true });
    writeFileSync(home(`.claude/sessions/${process.pid}.json`), JSON.stringify({ pid: process.pid, ...status }));
  }
  if (routes) server.answerWith(routes);
  // Row by row, because tmux moves a cleared screen to the scrollback. No wrapping, because paths differ in length.
  const blank = `\x1b[m\x1b[H${Array(process.stdout.rows).fill('\x1b[2K').join('\r\n')}`;
  process.stdout.write(`\x1b]2;${title}\x07\x1b[?7l${blank}\x1b[H${rows.join('\r\n')}\x1b[m\x1b[${y + 1};${x + 1}H`);
  if (hook) runInstalledHook(hook);
}

function runInstalledHook(payload) {
  const { hooks } = JSON.parse(readFileSync(home(hookFiles[program]), 'utf8'));
  const child = exec(hooks[payload.hook_event_name][0].hooks[0].command, (_, output) => {
    if (output === '') return;
    note({ hook: JSON.parse(output) });
    cues.emit('hook');
  });
  child.stdin.on('error', () => {}).end(JSON.stringify(payload));
}

function onKey(key) {
  note({ key });
  if (key === '1' || key === '\r') cues.emit('key');
}

function onRequest(request) {
  note(request);
  cues.emit('request');
}

/** A recording cannot take a message. The usual stand-in for Claude Code can, in the same process and conversation. */
async function becomeStandIn() {
  process.stdin.off('data', onKey);
  process.stdout.write('\x1b[?7h');
  process.env.SESSION_ID = conversation;
  await import('../support/stand-in/program.js');
}
