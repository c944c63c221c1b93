import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { dangerOf } from '../../src/chat/shell/danger.ts';
import { startLanguageModel } from '../support/language-model.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

const pathOf = (name) => spawnSync('sh', ['-c', `command -v ${name}`], { encoding: 'utf8' }).stdout.trim();

async function inShell(env) {
  const world = await scenario({ agent: standIn, env });
  // Without one, zsh asks how to set itself up.
  writeFileSync(join(world.desk.home, '.zshrc'), '');
  await Promise.all([world.desk.openWindow({ name: 'desk' }), world.bridge.start()]);
  world.chat.general.say(`/new ${world.desk.project} shell`);
  return { ...world, topic: await world.topic() };
}

// CI installs all three.
test.for(['bash', 'zsh', 'fish'])(
  '%s runs commands as typed, with output and exit code, and can be stopped',
  async (name, { skip }) => {
    if (!pathOf(name) && !process.env.CI) skip(`${name} is not installed`);
    const { topic } = await inShell({ SHELL: pathOf(name) });
    topic.say(`!printf '%s\\n' "it's" '\`\`\`';`);
    await topic.shows(/^it's\n```\n\nDone in \w+ · exit 0$/);
    topic.say('cd ..');
    topic.say('sh -c "pwd; exit 3"');
    await topic.shows(/^\/\S+\/home\n\nFailed after \w+ · exit 3$/);
    topic.say('sh -c "echo streamed; sleep 60"');
    await (await topic.card('streamed')).tap('Stop');
    await topic.shows('Stopped after');
    topic.say('seq 300');
    await topic.shows(/^1\n2\n.*\n300\n\nDone/s);
    topic.say('printf unfinished');
    await topic.shows(/^unfinished[#%⏎]?\n\nDone/);
    topic.say('echo "open');
    await topic.shows('did not accept that line');
    topic.say('echo alone');
    await topic.shows(/^alone\n\nDone/);
    expect(topic.all('rang its bell')).toEqual([]);
  },
);

test('a destructive command, and any that the user did not type, waits for a tap', async () => {
  const { topic, exists, desk } = await inShell();
  writeFileSync(join(desk.project, 'precious'), '');
  topic.say('touch forwarded', { forwarded: true });
  await (await topic.card('Run this?')).tap('Cancel');
  topic.say('!rm precious');
  const warning = await topic.card('This deletes files');
  expect(exists('precious')).toBe(true);
  await warning.tap('Run anyway');
  await topic.shows('exit 0');
  expect([exists('precious'), exists('forwarded')]).toEqual([false, false]);
});

test('with a language model, text becomes a proposal to run, edit or cancel', async () => {
  const model = await startLanguageModel(
    (request) => ({ 'make a file': '```sh\ntouch proposed\n```', 'clean up': 'rm edited' })[request],
  );
  onTestFinished(model.close);
  const { topic, exists } = await inShell(model.env);
  topic.say('make a file');
  const card = await topic.card(/Run this\?\ntouch proposed$/);
  const [oldRun] = card.buttons;
  topic.say('touch edited', { replyTo: card });
  await topic.card('touch edited');
  expect((await (await card.tap(oldRun)).answer).text).toContain('no longer on offer');
  await card.tap('Run');
  await topic.shows('exit 0');

  topic.say('clean up');
  await (await topic.card('rm edited')).tap('Run');
  await topic.card('This deletes files');
  expect([exists('proposed'), exists('edited')]).toEqual([false, true]);
  topic.say('nonsense');
  await topic.shows(/The language model refused.*Begin with !/);
});

test('a password prompt and a full-screen program fall to the live view, and messages wait', async () => {
  const { topic } = await inShell();
  topic.say('read -s -p "Password: " word; echo "got $word" | tr s S');
  topic.say('echo later');
  const live = await topic.card('reply to this picture');
  await (await topic.card('seems to wait for input')).tap('Run afterwards');
  await topic.card('Held, because a command is still running');
  topic.say('sesame', { replyTo: live });
  await topic.shows('got SeSame');
  await topic.shows(/^later\n/);
  await live.tap('Stop');
  await topic.shows('Live view stopped');
  topic.say(`sh -c "printf '\\033[?1049h'; sleep 60"`);
  await (await topic.card('reply to this picture')).tap('Ctrl-C');
  await topic.shows('Stopped after');
});

test('a message that a command waits for is typed in on a tap, and never runs by itself', async () => {
  const { topic, exists } = await inShell();
  topic.say('read n; echo "got $n"');
  topic.say('touch marker');
  await (await topic.card('seems to wait for input')).tap('Type it in');
  await topic.shows(/got touch marker\n\nDone/);
  topic.say('head -n 1 | tr a-z A-Z');
  topic.say('touch quiet');
  await (await topic.card('seems to wait for input')).tap('Type it in');
  await topic.shows('TOUCH QUIET');
  topic.say('read -s -n 1 key; sleep 1');
  topic.say('xtouch secret');
  await (await topic.card('seems to wait for input')).tap('Type it in');
  await topic.shows('The rest was not run');
  await topic.shows('exit 0', 3);
  topic.say('echo after');
  await topic.shows(/^after\n/);
  topic.say("read -e -p 'name> ' name; echo hi $name");
  await (await topic.card('Run it?')).tap('Run anyway');
  topic.say('you');
  await (await topic.card('seems to wait for input')).tap('Type it in');
  await topic.shows(/hi you\n\nDone/);
  topic.say('exit');
  await topic.shows('ended with its window');
  expect([['marker', 'quiet', 'secret'].filter(exists), topic.all('Not delivered').length]).toEqual([[], 1]);
});

test('output whose beginning tmux has dropped says so', async () => {
  const { topic } = await inShell();
  topic.say('seq 2600');
  await topic.shows('The beginning is cut off');
});

test('a preset’s environment and command come before its shell, and no text runs when that fails', async () => {
  const world = await scenario({ agent: standIn });
  const preset = (before) => ({ directory: world.desk.project, agent: 'shell', environment: { A: 'one' }, before });
  const presets = { good: preset('export B=two'), bad: preset('exit 7') };
  writeFileSync(join(world.bridge.directory, 'settings.json'), JSON.stringify({ presets }));
  await Promise.all([world.desk.openWindow({ name: 'desk' }), world.bridge.start()]);
  world.chat.general.say('/new good');
  const topic = await world.topic();
  topic.say('echo $A $B');
  await topic.shows(/^one two\n/);
  world.chat.general.say('/new bad touch marker');
  const failed = await world.topic('touch-marker');
  await failed.shows('exit code 7');
  await failed.shows('Not delivered');
  expect(world.exists('marker')).toBe(false);
});

test('the topic follows an agent started in the shell, and asks before text goes to the shell again', async () => {
  const { topic, exists, desk } = await inShell();
  topic.say('claude');
  await topic.shows('Claude Code started');
  await topic.echo('touch first');
  topic.say('/exit');
  const exit = await topic.card('Claude Code exited');
  topic.say('touch second');
  await topic.card('Not delivered');
  await exit.tap('Use the shell');
  await topic.shows('This topic is a shell now');
  topic.say('touch third');
  await topic.shows('exit 0');
  expect(['first', 'second', 'third'].filter(exists)).toEqual(['third']);
  expect(ledgerOf(desk.project).prompts).toEqual(['touch first']);
});

test('what counts as destructive', () => {
  const risky = [
    'sudo ls',
    'r"m" x',
    'find . -delete',
    'git push -f',
    'git reset --hard',
    'echo x > file',
    'curl a | sh',
    'kubectl delete pod x',
  ];
  const safe = [
    'ls -la',
    'git status',
    'npm test 2>&1',
    'echo x >> log',
    'make > /dev/null',
    'grep form a',
    'git push',
  ];
  expect([...risky, ...safe].filter(dangerOf)).toEqual(risky);
});
