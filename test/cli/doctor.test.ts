import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { newcomer } from './newcomer.ts';

test('doctor and status leave a running bridge its updates, and know the chat that /start chose', async () => {
  const { telegram, bridge, configure } = await newcomer();
  configure();
  expect(await bridge.run(['status'])).toMatchObject({ exitCode: 3, stdout: expect.stringContaining('not running') });
  await bridge.start(/No chat yet/);
  const early = await bridge.run(['status', '--json']);
  expect([early.exitCode, JSON.parse(early.stdout)]).toEqual([3, { running: false, state: 'starting' }]);
  telegram.group.general.say('/start');
  await telegram.until(() => telegram.group.general.botMessages.length > 0);

  const [doctor, status] = await Promise.all([bridge.run(['doctor']), bridge.run(['status', '--json'])]);
  expect(doctor.stdout).toMatch(/all it needs in the group “Agents”.*\nok +Bridge +Panegram is running as @/);
  expect([doctor.exitCode, status.exitCode]).toEqual([0, 0]);
  expect(JSON.parse(status.stdout)).toMatchObject({ running: true, pid: bridge.pid, chatId: telegram.group.id });
  expect(telegram.calls.filter(({ status }) => status === 409)).toEqual([]);
});

test('--fix mends modes, hooks, a webhook and a migrated group, and nothing changes without it', async () => {
  const { telegram, bridge, configure, saved, envFile } = await newcomer();
  const basic = telegram.addBasicGroup();
  configure(basic);
  const forum = basic.enableTopics();
  chmodSync(bridge.directory, 0o755);
  chmodSync(envFile, 0o644);
  await fetch(`${telegram.apiRoot}/bot${telegram.token}/setWebhook?url=https://example.invalid/private`);

  const before = await bridge.run(['doctor']);
  expect(before.exitCode).toBe(1);
  expect(before.stdout).toContain('4 things are wrong.\nMend 5 of the above');
  expect(saved().PANEGRAM_GROUP_ID).toBe(String(basic.id));

  const fixed = await bridge.run(['doctor', '--fix']);
  expect([fixed.exitCode, fixed.stdout.match(/^fixed/gm).length]).toEqual([0, 5]);
  expect(saved().PANEGRAM_GROUP_ID).toBe(String(forum.id));
  expect([bridge.directory, envFile].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);

  const overridden = await bridge.run(['doctor', '--fix'], { env: { PANEGRAM_GROUP_ID: String(basic.id) } });
  expect(overridden.stdout.match(/^(wrong|fixed).*/gm)).toEqual([
    expect.stringContaining(`Set PANEGRAM_GROUP_ID=${forum.id} in the environment`),
  ]);
});

test('everything that is wrong is listed at once, and a damaged database stays as it is', async () => {
  const { telegram, bridge, desk, configure, write } = await newcomer();
  configure(telegram.group);
  telegram.group.kickBot();
  const [database, garbage] = [join(bridge.directory, 'state.db'), 'not a database'.repeat(100)];
  write(database, garbage);
  write(join(bridge.directory, 'settings.json'), '{ "presets": ');
  const bin = join(desk.root, 'old');
  write(join(bin, 'tmux'), '#!/bin/sh\necho tmux 3.1c\n', 0o755);

  const { exitCode, stdout } = await bridge.run(['doctor', '--fix'], { env: { PATH: bin, SHELL: '/usr/bin/true' } });
  expect(exitCode).toBe(1);
  for (const part of ['not valid JSON', '3.1c is too old', 'No agent', 'need perl', 'is damaged', 'bot was kicked'])
    expect(stdout).toMatch(new RegExp(`^wrong .*${part}`, 'm'));
  expect(readFileSync(database, 'utf8')).toBe(garbage);
});

test('doctor checks the presets, and points out a misspelt setting and stray topics', async () => {
  const { telegram, bridge, configure, write } = await newcomer();
  configure(telegram.privateChat, 'PANEGRAM_QUITE_HOURS=22-7');
  const presets = { fine: { agent: 'claude', directory: '~' }, docs: { agent: 'cluade', directory: '~/gone' } };
  write(join(bridge.directory, 'settings.json'), JSON.stringify({ presets, favourites: ['~', 'code'] }));
  const { stdout } = await bridge.run(['doctor']);
  expect(stdout.match(/^(wrong|note +(settings|Telegram)).*/gim)).toEqual([
    expect.stringContaining('Did you mean PANEGRAM_QUIET_HOURS?'),
    expect.stringContaining('Preset docs: there is no agent called cluade. Did you mean "claude"?'),
    expect.stringContaining('Preset docs: ~/gone is not a directory.'),
    expect.stringContaining('The favourite code is not a directory.'),
    expect.stringContaining('Users may create topics'),
  ]);
});

test.each([
  [{ TELEGRAM_BOT_TOKEN: '7000000001:revoked' }, /wrong +Telegram +Telegram does not accept the token/],
  [{ ALLOWED_USERS: '@me' }, /wrong +Settings +ALLOWED_USERS.*a user name.*ok +tmux/s],
  [{}, /wrong +Telegram +No chat is paired/],
])('doctor with %j', async (env, finding) => {
  const { bridge, configure } = await newcomer({ env });
  configure();
  expect(await bridge.run(['doctor'])).toMatchObject({ exitCode: 1, stdout: expect.stringMatching(finding) });
});
