import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newcomer } from './newcomer.ts';

test('the first run pairs a private chat, waits for Threaded Mode, adds hooks and runs the bridge', async () => {
  const { telegram, inTerminal, write, envFile, saved, bridge } = await newcomer();
  const { privateChat, owner } = telegram;
  write(envFile, '# mine\nTELEGRAM_BOT_TOKEN=\nPANEGRAM_LOG_LEVEL=info', 0o644);
  telegram.configureBot({ has_topics_enabled: false });
  const pane = await inTerminal();
  await pane.answer('Paste the token', 'hello', 'Enter');
  await pane.shows(/That is not a token/);
  await pane.press('7000000001:wrong', 'Enter');
  await pane.shows(/does not accept that token/);
  await pane.answer('Paste the token', ` ${telegram.token} `, 'Enter');
  await pane.answer('Where should', 'Enter');
  const code = await pane.code();
  expect(await pane.screen()).toMatch(/█▀|▀█/);

  telegram.group.general.say('/start wrong-code-000000', { from: telegram.stranger });
  await pane.shows(/without this code/);
  privateChat.general.say(`/start ${code}`);
  telegram.group.general.say(`/start ${code}`, { from: telegram.stranger });
  await pane.shows(/Threaded Mode is off/);
  await telegram.until(() => privateChat.general.botMessages.some(({ text }) => text.includes('Threaded Mode')));
  telegram.configureBot({ has_topics_enabled: true });
  await pane.shows(/Users may create topics/);
  await telegram.until(() => privateChat.general.botMessages.some(({ text }) => text.includes('Users may create')));
  telegram.configureBot({ allows_users_to_create_topics: false });
  await pane.answer('Add hooks', 'Enter');
  await pane.shows(/Ready as @panegram_test_bot/);

  expect(saved()).toEqual({
    TELEGRAM_BOT_TOKEN: telegram.token,
    ALLOWED_USERS: String(owner.id),
    PANEGRAM_GROUP_ID: String(owner.id),
    PANEGRAM_LOG_LEVEL: 'info',
  });
  expect(readFileSync(envFile, 'utf8')).toMatch(/^# mine\nTELEGRAM_BOT_TOKEN=\d/);
  expect(statSync(envFile).mode & 0o777).toBe(0o600);
  expect(telegram.group.general.botMessages).toEqual([]);
  expect(await bridge.run(['doctor'])).toMatchObject({ exitCode: 0, stdout: expect.not.stringMatching(/^note/m) });
});

test('a group is guided through an anonymous admin, admin rights, Topics and its new id', async () => {
  const { telegram, inTerminal, saved, desk } = await newcomer();
  const basic = telegram.addBasicGroup();
  basic.setRights({ status: 'member' });
  const pane = await inTerminal('setup');
  await pane.answer('Paste the token', telegram.token, 'Enter');
  await pane.answer('Where should', 'Down', 'Enter');
  const seen = await pane.code();
  await pane.shows(/&admin=manage_topics\+delete_messages\+pin_messages/);
  await pane.shows(new RegExp(`add the bot to the group first.*/start@panegram_test_bot ${seen}`, 's'));
  basic.general.say(`/start@panegram_test_bot ${seen}`, { anonymousAdmin: true });
  const fresh = await pane.code(2);
  basic.general.say(`/start@panegram_test_bot ${seen}`, { from: telegram.stranger });
  await pane.shows(/without this code/);
  basic.general.say(`/start@panegram_test_bot ${fresh}`);
  await pane.shows(/Topics are off.*\n.*not an admin.*\n.*Privacy mode/);

  basic.setRights({ status: 'administrator', can_manage_topics: false });
  const forum = basic.enableTopics();
  await pane.shows(/lacks the right Manage Topics/);
  forum.setRights({ can_manage_topics: true });
  await pane.answer('Add hooks', 'n');
  await pane.shows(/exit 0/);
  expect(saved()).toMatchObject({ ALLOWED_USERS: String(telegram.owner.id), PANEGRAM_GROUP_ID: String(forum.id) });
  expect(existsSync(join(desk.home, '.claude/settings.json'))).toBe(false);
});

test('an expired code pairs nobody, and a new one adds to the users', async () => {
  const { telegram, inTerminal, desk, write, saved, configure } = await newcomer({ env: { PANEGRAM_GROUP_ID: '-5' } });
  configure();
  // The machine's clock, which jumps as it does when a laptop wakes.
  const [clock, jumped] = [join(desk.root, 'clock.cjs'), join(desk.root, 'jumped')];
  write(clock, `const { now } = Date; Date.now = () => now() + (require('fs').existsSync('${jumped}') ? 600_000 : 0);`);
  const pane = await inTerminal('setup', { NODE_OPTIONS: `--require ${clock}` });
  await pane.answer('Use the bot @panegram_test_bot', 'Enter');
  await pane.answer('Where should', 'Down', 'Enter');
  const code = await pane.code();
  write(jumped, '');
  telegram.group.general.say(`/start ${code}`, { from: telegram.stranger });
  await pane.shows(/has expired/);
  expect(saved().ALLOWED_USERS).toBe(String(telegram.owner.id));
  await pane.answer('The code has expired', 'Enter');
  telegram.group.general.say(`/start ${await pane.code(2)}`, { from: telegram.stranger });
  await pane.shows(/PANEGRAM_GROUP_ID in the environment overrides/);
  expect(saved().ALLOWED_USERS).toBe(`${telegram.owner.id},${telegram.stranger.id}`);
  await pane.answer('Add hooks', 'C-c');
  await pane.shows(/Setup stopped.*\nexit 1/);
});

test('ccgram’s settings are imported, and need no pairing', async () => {
  const { telegram, inTerminal, desk, write, saved } = await newcomer();
  const ids = `ALLOWED_USERS=${telegram.owner.id}\nCCGRAM_GROUP_ID=${telegram.group.id}`;
  const more = `CCGRAM_DIR=/elsewhere\nCCGRAM_CLAUDE_COMMAND="claude --name 'a # b'"`;
  write(join(desk.home, '.ccgram/.env'), `TELEGRAM_BOT_TOKEN=${telegram.token}\n${ids}\n${more}`);
  telegram.fault({ method: 'getMe', html502: true });
  const pane = await inTerminal('setup');
  await pane.answer('Import ccgram', 'Enter');
  await pane.answer('Try again', 'Enter');
  await pane.answer('Use the bot', 'Enter');
  await pane.answer('Add hooks', 'n');
  await pane.shows(/exit 0/);
  expect(saved()).toEqual({
    TELEGRAM_BOT_TOKEN: telegram.token,
    ALLOWED_USERS: String(telegram.owner.id),
    PANEGRAM_GROUP_ID: String(telegram.group.id),
    PANEGRAM_CLAUDE_COMMAND: "claude --name 'a # b'",
  });
});

test('with a token and users it asks nothing', async () => {
  const { telegram, inTerminal, configure } = await newcomer();
  configure(telegram.group);
  const pane = await inTerminal();
  await pane.shows(/Ready as/);
  expect(await pane.screen()).not.toContain('Panegram setup');
});

test('setup refuses beside a running bridge', async () => {
  const { telegram, inTerminal, configure, bridge } = await newcomer();
  configure(telegram.group);
  await bridge.start();
  const pane = await inTerminal('setup');
  await pane.shows(/already running on .*\nexit 1/);
  expect(bridge.running).toBe(true);
});

test('without a terminal it says what to do, and fails', async () => {
  const { bridge } = await newcomer();
  const [bare, setup] = await Promise.all([bridge.run([]), bridge.run(['setup'])]);
  expect([bare.exitCode, setup.exitCode]).toEqual([1, 1]);
  for (const part of ['TELEGRAM_BOT_TOKEN', 'ALLOWED_USERS', 'panegram setup', 'npm run demo'])
    expect(bare.stderr).toContain(part);
  expect(setup.stderr).toContain('needs a terminal');
});
