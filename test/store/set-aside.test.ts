import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';
import { query } from '../support/stored.ts';

const setup = { agent: standIn, flood: false };

test('with a position that cannot be read, no reply is repeated, and the open prompt gets a card that works', async () => {
  const { begin, bridge, desk, chat, watch } = await scenario(setup);
  const { topic } = await begin();
  await topic.echo('before');
  topic.say('run private');
  const old = await topic.request('touch private');
  await bridge.stop();
  query(bridge.directory, `UPDATE records SET value = replace(value, '"offset"', '"bytes"') WHERE kind = 'run'`);
  await bridge.start();

  await topic.shows('follows it from now on');
  await watch(chat.general).shows(/could not read 1 stored record \(claude-position\).*panegram doctor/);
  await expect.poll(() => old.buttons).toEqual([]);
  await (await topic.request('touch private')).tap('Allow');
  await topic.shows('Echo: run private');
  await bridge.restart();
  await topic.echo('after');
  expect(ledgerOf(desk.project).approved).toEqual(['private']);
  expect(
    [topic.all('Echo: '), topic.all('from now on'), chat.general.all('could not read')].map(({ length }) => length),
  ).toEqual([3, 1, 1]);

  const { stdout } = await bridge.run(['doctor']);
  expect(stdout).toMatch(/note +Set aside.*1 × claude-position: position\.offset is missing \(\d{4}-.*sqlite3/s);
  expect(stdout).not.toContain('touch private');
});

test('a damaged record, update, call or sketch stops nothing else', async () => {
  const { begin, bridge, chat, watch } = await scenario(setup);
  const { topic } = await begin();
  await topic.echo('before');
  await bridge.stop();
  const run = (sql, ...values) => query(bridge.directory, sql, ...values);
  const call = (kind, text) => JSON.stringify({ kind, text: { text, entities: [] } });
  const queue = (text, file = null) =>
    run(
      "INSERT INTO outbox (chat_id, topic, priority, call, file) VALUES (?, 'general', 2, ?, ?)",
      chat.id,
      text,
      file,
    );
  run("UPDATE records SET value = '{' WHERE kind = 'budget'");
  run(
    "INSERT INTO updates (update_id, state, body, received_at) VALUES (1, 'stored', '{', 0), (2, 'started', NULL, 0)",
  );
  queue('{"kind":"docu', Buffer.from('precious'));
  queue('{"kind":"text"}');
  queue(call('picture', 'A caption'), Buffer.from('{"rows":1}'));
  queue(call('text', 'Behind them'));
  await bridge.start();

  const general = watch(chat.general);
  await general.shows(/A caption\n.*picture could not be sent/);
  await general.shows('Behind them');
  await topic.echo('after');
  for (const kind of ['budget', 'update', 'call', 'sketch']) await general.shows(new RegExp(`could not read.*${kind}`));
  await bridge.stop();
  const kept = run('SELECT kind, CAST(file AS TEXT) AS file FROM set_aside ORDER BY kind, rowid');
  expect(kept.map(({ kind }) => kind)).toEqual(['budget', 'call', 'call', 'sketch', 'update', 'update']);
  expect(kept[1].file).toBe('precious');
});
