import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { claude } from '../../support/claude.ts';
import { gemini } from '../../support/gemini.ts';
import { until } from '../../support/until.ts';
import { trimmedLines } from './trim.ts';

/**
 * With the bridge gone, works each agent at the desk, and notes the scenes that `../replay.js` plays. The first scene of
 * a window is as the bridge left it. Resolves with the windows, and with the transcripts as they were at first.
 */
export async function carryOn({ desk, bridge }, opened, state) {
  const windows = {};
  const transcripts = {};
  for (const [name, { pane }] of Object.entries(opened)) {
    const session = state.records('session').find((each) => each.name === name);
    const run = state.records('run').find(({ id }) => id === session.runId);
    const { position } = run?.saved?.inner ?? {};
    const path = position?.path ?? position?.session?.path;
    const { paneId, directory, tmuxSession, conversation } = session;
    const window = { name, paneId, directory, tmuxSession, conversation, program: run?.agent, transcript: path };
    let taken = path ? trimmedLines(path).length : 0;
    if (path) {
      transcripts[path] = trimmedLines(path);
      window.linesRead = readFileSync(path).subarray(0, position.offset).toString().split('\n').length - 1;
    }
    /** `cue` is what leads to the next scene. `facts` is asked once the screen is at rest. */
    const scene = async (cue, facts = () => ({})) => {
      const look = await lookAt(desk, paneId);
      const append = path ? trimmedLines(path).slice(taken) : [];
      taken += append.length;
      return { cue, ...look, append, ...(await facts()) };
    };
    window.scenes = await plays[name]?.({ desk, bridge, pane, run, path, scene, conversation });
    windows[name] = window;
  }
  const folder = dirname(windows.lead.transcript).replace(/lead$/, 'docs');
  transcripts[join(folder, 'docs.jsonl')] = trimmedLines(join(folder, 'docs.jsonl'));
  const shell = await desk.tmux('capture-pane', '-p', '-J', '-t', windows.shell.paneId);
  windows.shell.commands = [...shell.matchAll(/^\$ (.*\S)/gm)].map(([, command]) => command);
  return { windows: Object.values(windows), transcripts };
}

const plays = {
  async claude({ desk, pane, run, scene }) {
    const json = (path) => JSON.parse(readFileSync(join(desk.home, path), 'utf8'));
    const status = () => {
      const { pid, procStart, pidDomain, messagingSocketPath, ...portable } = json(`.claude/sessions/${run.pid}.json`);
      return { status: portable };
    };
    const first = await scene('key', status);
    await claude.answerAtDesk(pane, 'allow');
    await pane.shows(/touch second.*Do you want/s);
    const second = await scene('hook', () => ({ ...status(), hook: json('permission-request.json') }));
    await claude.answerAtDesk(pane, 'allow');
    await pane.shows(/Both files are made/);
    return [first, second, { cue: 'stand-in', append: (await scene()).append }];
  },

  lead: () => [{ cue: 'stand-in' }],

  async codex({ pane, scene }) {
    const first = await scene('signal');
    await pane.paste('today in codex');
    await pane.shows(/today in codex/);
    // An Enter right after a paste is taken for part of it.
    await sleep(500);
    await pane.press('Enter');
    await pane.shows(/Echo: today/);
    return [first, await scene()];
  },

  async gemini({ pane, path, scene }) {
    const first = await scene('signal');
    await gemini.submit(pane, 'today in gemini');
    await pane.shows(/Echo: today/);
    const second = await scene('signal');
    await gemini.submit(pane, '/clear');
    const files = () => readdirSync(dirname(path)).map((name) => join(dirname(path), name));
    const fresh = await until(() => files().find((each) => each !== path && each.endsWith('.jsonl')));
    const hook = () => {
      const { sessionId, startTime } = JSON.parse(trimmedLines(fresh)[0]);
      return { hook_event_name: 'SessionStart', session_id: sessionId, transcript_path: fresh, timestamp: startTime };
    };
    return [first, second, await scene(undefined, () => ({ hook: hook() }))];
  },

  async opencode({ bridge, pane, run, scene, conversation }) {
    const call = (path, body) =>
      new Promise((resolve, reject) => {
        const socketPath = join(bridge.directory, 'opencode', `${run.pid}.sock`);
        request({ socketPath, path, method: body ? 'POST' : 'GET' }, (response) => resolve(text(response)))
          .on('error', reject)
          .end(body && JSON.stringify(body));
      }).then(JSON.parse);
    const own = ['', '/message', '/todo'].map((route) => `/session/${conversation}${route}`);
    const paths = ['/global/health', '/config/providers', '/permission', '/question', '/session', '/session/status'];
    const routes = async () => ({
      routes: Object.fromEntries(await Promise.all([...paths, ...own].map(async (path) => [path, await call(path)]))),
    });
    const first = await scene('request', routes);
    await call(`/question/${first.routes['/question'][0].id}/reply`, { answers: [['SQLite'], ['MIT']] });
    await pane.shows(/Both answers are noted/);
    return [first, await scene(undefined, routes)];
  },

  async feature({ desk, pane, scene }) {
    const first = await scene('signal');
    await desk.tmux('send-keys', '-t', pane.id, 'today in feature', 'Enter');
    return [first, await scene()];
  },
};

async function lookAt(desk, paneId) {
  // Nothing tells when an agent has finished drawing and writing.
  await sleep(2500);
  const show = (format) => desk.tmux('display-message', '-p', '-t', paneId, format);
  return {
    // A pane's title is the machine's name until a program sets it.
    title: await show('#{?#{==:#{pane_title},#{host}},,#{pane_title}}'),
    cursor: (await show('#{cursor_x} #{cursor_y}')).split(' ').map(Number),
    rows: (await desk.tmux('capture-pane', '-p', '-e', '-t', paneId)).trimEnd().split('\n'),
  };
}
