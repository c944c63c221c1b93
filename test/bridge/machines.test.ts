import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { until } from '../support/until.ts';

const setup = { agent: standIn, flood: false };
const inScript = (command) =>
  process.platform === 'linux' ? `script -qc '${command}' /dev/null` : `script -q /dev/null ${command}`;

/** A program with this name, outside the PATH. */
function program(desk, name, text) {
  const folder = join(desk.root, 'launchers');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), text, { mode: 0o755 });
  return join(folder, name);
}

async function asksAndReplies({ topic }) {
  topic.say('run made');
  await (await topic.card('touch made')).tap('Allow');
  await topic.shows('Echo: run made');
}

describe('an agent is found, with its hooks,', () => {
  test('below a launcher of its own name that starts it late, also after a restart', async () => {
    const { desk, bridge, launch, topic: topicOf } = await scenario(setup);
    const shim = program(
      desk,
      'claude',
      `#!/usr/bin/env node
      process.stdin.once('data', () => {
        process.stdin.pause();
        require('node:child_process').spawnSync('${desk.root}/bin/claude', { stdio: 'inherit' });
      });
      console.log('shim waits');`,
    );
    const [pane] = await Promise.all([launch({ command: shim, ready: /shim waits/ }), bridge.start()]);
    const topic = await topicOf();
    await pane.press('Enter');
    await asksAndReplies({ topic });
    await bridge.restart();
    await topic.echo('again');
    await pane.press('C-z');
    topic.say('to a stopped child');
    await topic.shows('not in front');
    expect(topic.all(/started|exited/)).toEqual([]);
  });

  test('when a launcher’s second thread starts it', async () => {
    const { desk, begin } = await scenario(setup);
    const start = "require('node:child_process').spawnSync('claude', { stdio: 'inherit' })";
    const launcher = `#!/usr/bin/env node\nnew (require('node:worker_threads').Worker)("${start}", { eval: true });`;
    await asksAndReplies(await begin({ command: program(desk, 'threaded', launcher) }));
  });

  test('below two wrappers with terminals of their own', async () => {
    const { desk, begin } = await scenario(setup);
    const inner = program(desk, 'inner', `#!/bin/sh\n${inScript('claude')}`);
    await asksAndReplies(await begin({ command: inScript(inner) }));
  });

  test('in a folder with a space in its name', async () => {
    const { desk, begin } = await scenario(setup);
    const folder = join(desk.home, 'Application Support/my tools');
    cpSync(fileURLToPath(new URL('../support/stand-in', import.meta.url)), folder, { recursive: true });
    symlinkSync('program.js', join(folder, 'claude'));
    writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
    await asksAndReplies(await begin({ command: `'${folder}/claude'` }));
  });

  test('when its prompt reads like a subcommand, and its files lie where only its environment says', async () => {
    const { desk, begin } = await scenario({ ...setup, hooks: false });
    mkdirSync(join(desk.root, 'é home'));
    await asksAndReplies(await begin({ command: `HOME='${desk.root}/é home' claude "update the README with -p"` }));
  });
});

test('a one-shot command with several words is no session', async () => {
  const world = await scenario(setup);
  const codex = program(world.desk, 'codex', "#!/usr/bin/env node\nconsole.log('reviewing');\nprocess.stdin.resume();");
  await world.launch({ name: 'one-shot', command: `${codex} review "my last commit"`, ready: /reviewing/ });
  await (await world.begin({ name: 'session' })).topic.echo('hello');
  expect(world.chat.topics.map(({ name }) => name)).toEqual(['session']);
});

test('no key goes to a wrapped agent while a shell is in front inside the wrapper', async () => {
  const { launch, bridge, topic: topicOf, desk, exists } = await scenario(setup);
  const pane = await launch({ command: inScript('bash --norc'), ready: /^bash-/m });
  await pane.submit('claude');
  await bridge.start();
  const topic = await topicOf();
  await topic.echo('hello');
  await pane.press('C-z');
  await pane.shows(/Stopped/);
  topic.say('touch marker');
  await topic.shows('not in front');
  expect([exists('marker'), ledgerOf(desk.project).prompts]).toEqual([false, ['hello']]);
});

test('an agent in a terminal that its host shows only in part gets no topic', async () => {
  const world = await scenario(setup);
  const part = program(world.desk, 'part', '#!/bin/sh\nstty rows 20\nclaude');
  await world.launch({ name: 'embedded', command: inScript(part) });
  await (await world.begin({ name: 'plain' })).topic.echo('hello');
  expect(world.chat.topics.map(({ name }) => name)).toEqual(['plain']);
});

test('a launcher that turns into a shell has ended as an agent', async () => {
  const world = await scenario(setup);
  const aider = program(world.desk, 'aider', '#!/bin/sh\necho asking; read _; exec bash --norc');
  const { pane, topic } = await world.begin({ command: aider, ready: /asking/ });
  await pane.press('Enter');
  await topic.shows(/Aider (has )?(exited|ended)/);
});

test('one socket under two spellings is one server', async () => {
  const { begin, bridge, desk, chat } = await scenario(setup);
  const { topic } = await begin();
  topic.say('run kept');
  const card = await topic.card('touch kept');
  symlinkSync(desk.root, join(desk.root, 'link'));
  bridge.env.PANEGRAM_TMUX_SOCKET = join(desk.root, 'link/tmux.sock');
  await bridge.restart();
  await card.tap('Allow');
  await topic.shows('Echo: run kept');
  expect([chat.topics.length, topic.all(/ended|exited/)]).toEqual([1, []]);
});

test('in a server that is left without a session, the agent has ended and another can start', async () => {
  const { begin, bridge, desk, topic: topicOf } = await scenario(setup);
  const { topic, pane } = await begin();
  const server = await pane.show('#{pid}');
  await desk.tmux('set-option', '-s', 'exit-empty', 'off', ';', 'kill-session', '-t', 'work');
  await topic.shows('ended with its window');
  expect((await bridge.run(['tmux', 'uninstall'])).exitCode).toBe(0);
  const { stdout: name } = await bridge.run(['spawn', '--directory', desk.home], { reject: true });
  await (await topicOf(name)).echo('hello');
  expect(await desk.tmux('display-message', '-p', '#{pid}')).toBe(server);
});

test('a window that is renamed again and again costs one edit of its topic, also across a restart', async () => {
  const { begin, bridge, desk, telegram } = await scenario(setup);
  const { topic, pane } = await begin();
  const rename = async (name) => {
    await desk.tmux('rename-window', '-t', pane.id, name);
    await until(async () => (await bridge.run(['read', name])).exitCode === 0);
  };
  for (const name of ['one', 'two', 'three', 'four']) await desk.tmux('rename-window', '-t', pane.id, name);
  await rename('five');
  await telegram.until(() => topic.name === 'five');
  await rename('six');
  await bridge.restart();
  await telegram.until(() => topic.name === 'six');
  expect(telegram.calls.filter(({ method }) => method === 'editForumTopic')).toHaveLength(2);
});

describe.each([
  ['in a scope of its own', 'while [ "$1" != -- ]; do shift; done; shift; IN_SCOPE=yes exec "$@"', true],
  ['all the same when systemd refuses', 'echo "Failed to connect to bus" >&2; exit 1', false],
])('under systemd, the server starts', (how, systemdRun, isInScope) => {
  test(how, async () => {
    const { bridge, desk, topic } = await scenario({ ...setup, env: { INVOCATION_ID: 'ours' } });
    const script = `#!/bin/sh\necho "$*" > ${desk.root}/asked\n${systemdRun}`;
    writeFileSync(join(desk.root, 'bin/systemd-run'), script, { mode: 0o755 });
    await bridge.start();
    const { stdout: name } = await bridge.run(['spawn', '--directory', desk.project], { reject: true });
    await (await topic(name)).echo('hello');
    expect(readFileSync(join(desk.root, 'asked'), 'utf8')).toMatch(/^--user --scope .* -- tmux /);
    const environment = await desk.tmux('show-environment', '-g');
    expect([environment.includes('IN_SCOPE'), environment.includes('INVOCATION_ID')]).toEqual([isInScope, false]);
  });
});
