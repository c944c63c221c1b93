import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { claude } from '../../support/claude.ts';
import { codex } from '../../support/codex.ts';
import { gemini } from '../../support/gemini.ts';
import { opencode } from '../../support/opencode.ts';
import { standIn } from '../../support/stand-in/index.ts';
import { transcriptLine } from '../../support/stand-in/records.js';
import { until } from '../../support/until.ts';
import { slugOf } from '../released-rules.ts';
import { commitFeature, createRepository } from '../repository.ts';
import { readState } from './state.ts';

/**
 * Works the bridge from the chat until it holds every kind of record. Whatever is said of "yesterday" has been relayed.
 * Resolves with each window's pane and topic, by name.
 */
export async function useEverything(world, speech) {
  const { desk, bridge, chat } = world;
  await furnish(desk);
  await bridge.start(/No chat yet/);
  chat.general.say('/start');
  await until(() => bridge.log.includes('Ready as'));

  const windows = await startAgents(world);
  const parts = { ...world, ...windows, speech, general: world.watch(chat.general) };
  windows.feature = await spawnInWorktree(parts);
  await leaveButtons(parts);
  await leaveWorkUnfinished({ ...parts, ...windows });
  await leaveUndelivered(parts);
  return windows;
}

async function furnish(desk) {
  await createRepository(desk);
  for (const folder of ['lead', 'docs', 'ops', 'project/.claude']) mkdirSync(join(desk.home, folder));
  for (const folder of ['lead', 'project']) writeFileSync(join(desk.home, folder, 'notes.txt'), `Notes of ${folder}\n`);
  writeFileSync(join(desk.home, 'hold'), '');
  // A second hook keeps what Claude Code gives to Panegram's.
  const hooks = { PermissionRequest: [{ hooks: [{ type: 'command', command: 'cat > ~/permission-request.json' }] }] };
  writeFileSync(join(desk.project, '.claude/settings.local.json'), JSON.stringify({ hooks }));
}

async function startAgents(world) {
  const { desk } = world;
  const light = (name) => ({
    command: `SESSION_ID=${name} ${desk.root}/light/claude`,
    ready: standIn.ready,
    directory: join(desk.home, name),
  });
  // With no port, OpenCode is reached through the plugin.
  const agents = {
    claude,
    codex,
    gemini,
    opencode: { ...opencode, command: 'opencode' },
    lead: light('lead'),
    docs: light('docs'),
  };
  const windows = {};
  for (const [name, { command, ready, directory }] of Object.entries(agents)) {
    const pane = await desk.openWindow({ name, directory });
    world.panes.push(pane);
    await pane.submit(command);
    await pane.shows(ready, { timeout: opencode.startMs });
    windows[name] = { pane, topic: await world.topic(name) };
    await windows[name].topic.echo(`yesterday in ${name}`);
  }
  const pane = await desk.openWindow({ name: 'shell', directory: join(desk.home, 'ops') });
  await world.bridge.run(['bind', 'shell'], { reject: true });
  const topic = await world.topic('shell');
  await (await topic.card('No agent is running')).tap('Use the shell');
  await topic.shows('is a shell now');
  topic.say('echo yesterday in shell');
  await topic.shows('yesterday in shell');
  return { ...windows, shell: { pane, topic } };
}

async function spawnInWorktree({ desk, lead, topic: topicNamed }) {
  lead.topic.say('shell panegram spawn --agent aider --directory ~/library --worktree -- feature');
  await (await lead.topic.card('wants to start')).tap('Allow');
  const topic = await topicNamed('feature');
  await topic.shows('Answer to feature');
  topic.say('yesterday in feature');
  await topic.shows('Answer to yesterday');
  await commitFeature(desk);
  const id = await desk.tmux('display-message', '-p', '-t', '=panegram:feature', '#{pane_id}');
  return { pane: { id }, topic };
}

async function leaveButtons({ lead, docs, shell, gemini, general, speech }) {
  const send = async (topic, text, answer) => {
    topic.say(text);
    return topic.shows(answer);
  };
  await send(docs.topic, '/exit', 'Claude Code exited');
  await send(gemini.topic, '/verbose quiet', 'now quiet');
  await send(gemini.topic, '/notify prompts', 'for prompts only');
  await send(gemini.topic, '/voice auto', 'sent at once');
  await send(lead.topic, '/recall', 'Send which prompt');
  await send(lead.topic, '/file', '📁');
  lead.topic.sendFile({ kind: 'voice', data: await speech.record('Deploy it.') });
  await lead.topic.card('Deploy it.');
  await send(shell.topic, 'rm -rf build', 'Run it?');
  await (await send(general, '/new', 'Where should')).tap('~/docs');
  await general.card('Which agent?');
}

async function leaveWorkUnfinished({ desk, model, claude, opencode, lead, shell, feature, general, telegram }) {
  model.on('make two files', { run: 'touch first' }, { run: 'touch second' }, { say: 'Both files are made.' });
  claude.topic.say('make two files');
  await claude.topic.request('touch first');
  claude.topic.say('the held message');
  await claude.topic.card('Held, because');
  lead.topic.say('shell panegram msg send claude the waiting letter');
  await lead.topic.shows('Ran:', 2);

  const ask = [
    { question: 'Which database?', header: 'Database', options: ['Postgres', 'SQLite'] },
    { question: 'Which licence?', header: 'Licence', options: ['MIT', 'GPL'] },
  ];
  model.on('ask me', { ask }, { say: 'Both answers are noted.' });
  opencode.topic.say('ask me');
  await (await opencode.topic.card('Which database?')).tap('SQLite');
  await opencode.topic.card('Which licence?');

  shell.topic.say('echo begun; read -r word; echo "heard $word"');
  await shell.topic.card('begun');

  // The scripted model cannot name the time at which a limit ends.
  const content = 'Limit reached. Try again in 3h';
  const limit = { type: 'assistant', isApiErrorMessage: true, error: 'rate_limit', message: { content } };
  appendFileSync(
    join(desk.home, '.claude/projects', slugOf(join(desk.home, 'lead')), 'lead.jsonl'),
    [limit, { type: 'system', subtype: 'turn_duration' }].map(transcriptLine).join(''),
  );
  await lead.topic.card('The limit resets at');

  for (const _ of [1, 2]) feature.topic.say('/finish');
  await (await feature.topic.shows(' into main: ', 2)).tap('Merge');
  await (await feature.topic.card('wants to run')).tap('Allow');
  await feature.topic.shows('Merging into main');

  lead.topic.say('/live');
  await lead.topic.card('Live');
  general.say('/sessions');
  const dashboard = await general.card('waiting');
  await dashboard.tap('Pin');
  await telegram.until(() => dashboard.buttons.some(({ text }) => text === 'Unpin'));
}

async function leaveUndelivered({ bridge, telegram, codex, gemini, speech }) {
  const when = ({ message_thread_id }) => Number(message_thread_id) === codex.topic.id;
  telegram.fault({ when, html502: true, times: Number.POSITIVE_INFINITY });
  codex.topic.say('the unsent reply');
  codex.topic.say('/file notes.txt');
  // One update is being handled at the kill, and the next waits behind it.
  speech.faults.push('hang');
  gemini.topic.sendFile({ kind: 'voice', data: await speech.record('Hello.') });
  gemini.topic.say('/notify');
  const isReady = () => {
    const { tables, records } = readState(bridge.directory);
    const unsent = tables.outbox.map(({ call }) => call).join();
    const isQueued = unsent.includes('Echo: the unsent reply') && unsent.includes('notes.txt');
    const isOneTopic = new Set(tables.outbox.map(({ topic }) => topic)).size === 1;
    return isQueued && isOneTopic && tables.updates.at(-1).state === 'stored' && records('auto-closed').length > 0;
  };
  await until(isReady, { describe: () => readState(bridge.directory).sql });
}
