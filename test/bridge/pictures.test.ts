import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

let colour = 0;
/** No two are alike. */
const image = (width = 40, height = 30) =>
  sharp({ create: { width, height, channels: 3, background: { r: ++colour, g: 0, b: 200 } } });
const png = (...size) =>
  image(...size)
    .png()
    .toBuffer();
const run = (command) => ({ name: 'Bash', input: { command } });
const look = (path, refused) => ({ name: 'Read', input: { file_path: path }, refused });

async function open(options) {
  const world = await scenario({ agent: standIn, flood: false, ...options });
  const { project, home } = world.desk;
  const { topic } = await world.begin();
  const pictures = () => topic.botMessages.filter(({ file }) => file);
  const names = () => pictures().map(({ text }) => text.split('\n')[0]);
  const shown = (name) => world.telegram.until(() => pictures()[names().indexOf(name)]);
  /** A file from before any turn. */
  const write = async (name, content = png()) => {
    const path = join(project, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, await content);
    utimesSync(path, 1e9, 1e9);
  };
  let turns = 0;
  const begin = (reply, ...calls) => {
    const [script, mark] = [join(home, `turn-${++turns}.json`), `Turn ${turns}.`];
    writeFileSync(script, JSON.stringify({ calls, reply: `${mark} ${reply}` }));
    topic.say(`tools ${script}`);
    return mark;
  };
  const turn = (reply, ...calls) => topic.shows(begin(reply, ...calls));
  /** Pictures keep their order, so once a later one has come, no earlier one will. */
  const allShown = async () => {
    const name = `last-${turns}.png`;
    await write(name);
    await turn(name);
    await shown(name);
    return names().filter((each) => !each.startsWith('last-'));
  };
  return { ...world, project, topic, pictures, shown, write, begin, turn, allShown };
}

test('what an agent makes, looks at or names appears silently and once, also across a restart', async () => {
  const { project, topic, bridge, write, turn, shown, allShown, pictures } = await open();
  const chart = await png();
  await write('out/my chart (1).png', chart);
  for (const name of ['docs/seen.png', 'listed.png', 'refused.png', '../a.png', '../b.png', '../c.png'])
    await write(name);
  await write('../paint.sh', 'mkdir results; cp ../b.png results/unnamed.png');
  await turn(
    'See [the chart](out/my%20chart%20(1).png).',
    look(join(project, 'docs/seen.png')),
    look(join(project, 'refused.png'), true),
    run('ls; mkdir dist; cp ../a.png dist/made.png'),
    run('sh ../paint.sh'),
  );
  expect((await shown('out/my chart (1).png')).file).toMatchObject({ kind: 'photo', data: chart });
  const first = ['dist/made.png', 'docs/seen.png', 'out/my chart (1).png', 'results/unnamed.png'];
  expect((await allShown()).toSorted()).toEqual(first);

  await bridge.restart();
  await turn('Again: `out/my chart (1).png`.', run('cp docs/seen.png copy.png; cp ../c.png dist/made.png'));
  expect((await allShown()).slice(first.length)).toEqual(['dist/made.png']);

  topic.say('/verbose quiet');
  await topic.shows('now quiet');
  await turn('Here is listed.png');
  topic.say('/verbose normal');
  await topic.shows('now normal');
  expect(await allShown()).not.toContain('listed.png');
  expect(pictures().every(({ silent }) => silent)).toBe(true);
});

test('nothing is shown that /file would refuse or ask about, and nothing that the user sent', async () => {
  const { project, topic, desk, write, turn, allShown } = await open();
  for (const name of ['../outside.png', '.ssh/key.png', 'secrets.png', 'logo.png']) await write(name);
  await write('tagged.png', Buffer.concat([await png(), Buffer.from(` sk-ant-${'a1B2'.repeat(10)} `)]));
  await write('notes.txt', 'no image');
  await write('huge.png', Buffer.alloc(21 * 2 ** 20));
  symlinkSync(join(desk.home, 'outside.png'), join(project, 'link.png'));
  symlinkSync('notes.txt', join(project, 'notes.png'));
  topic.sendFile({ kind: 'photo', data: await image().jpeg().toBuffer(), caption: 'Like this' });
  await topic.shows('Echo: Like this');
  const upload = join(project, '.panegram-uploads', readdirSync(join(project, '.panegram-uploads')).sort()[1]);
  await turn(
    '~/outside.png ../outside.png link.png .ssh/key.png secrets.png tagged.png notes.png huge.png gone.png https://example.invalid/?logo.png',
    look(join(desk.home, 'outside.png')),
    look(upload),
    run(`cp ${upload} hero.jpg`),
  );
  expect(await allShown()).toEqual([]);
});

test('a turn shows three while it works and six in all, its reply’s first, and a checkout’s none', async () => {
  const { project, topic, write, begin, turn, shown, pictures, allShown, telegram } = await open();
  const drafts = Array.from({ length: 8 }, (_, index) => `draft-${index}.png`);
  for (const name of [...drafts, 'result.png']) await write(name);
  const mark = begin(
    'It is result.png',
    ...drafts.map((name) => look(name)),
    run('until [ -e go ]; do sleep 0.1; done'),
  );
  await telegram.until(() => pictures().length === 3);
  await write('go', 'now');
  await topic.shows(mark);
  await shown('result.png');
  await topic.shows('3 more not shown');
  expect(await allShown()).toHaveLength(6);

  for (let index = 0; index < 21; index++) await write(`../theme/${index}.png`);
  await turn('Copied.', run(`cp -r ../theme ${project}`));
  expect(await allShown()).toHaveLength(6);
});

test('an image beyond Telegram’s limits for a photo is scaled, or goes as a file', async () => {
  const { write, turn, shown, telegram, bridge, chat, project } = await open();
  const noise = sharp(randomBytes(2000 * 1800 * 3), { raw: { width: 2000, height: 1800, channels: 3 } });
  const strip = await png(400, 9000);
  await write('heavy.png', noise.png({ compressionLevel: 0 }).toBuffer());
  await write('wide.png', png(7000, 3500));
  await write('strip.png', strip);
  await write(
    'chart.svg',
    `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><image href="file://${project}/../outside.png" width="40" height="20"/></svg>`,
  );
  await write('../outside.png');
  await write('broken.png', 'no image');
  await turn('heavy.png wide.png strip.png chart.svg broken.png');
  const photoSize = async (name) => {
    const { kind, data } = (await shown(name)).file;
    const { width, height } = await sharp(data).metadata();
    return `${kind} ${width}×${height}`;
  };
  expect(await photoSize('heavy.png')).toBe('photo 2000×1800');
  expect(await photoSize('wide.png')).toBe('photo 2560×1280');
  expect(await photoSize('chart.svg')).toBe('photo 1280×640');
  // It is blank, because a drawing cannot bring in another file.
  expect((await sharp((await shown('chart.svg')).file.data).stats()).channels.map(({ min }) => min)).toEqual([
    255, 255, 255,
  ]);
  expect((await shown('strip.png')).file).toMatchObject({ kind: 'document', name: 'strip.png', data: strip });
  expect((await shown('broken.png')).file.kind).toBe('document');

  await write('plain.png');
  const notify = () => bridge.run(['notify', 'Look', '--file', join(project, 'plain.png')], { reject: true });
  const sent = () => chat.general.botMessages.map(({ text, file }) => file?.kind ?? text);
  await notify();
  await expect.poll(sent).toEqual(['📣 Look', 'photo']);
  telegram.fault({
    method: 'sendPhoto',
    error: { code: 400, description: 'Bad Request: not enough rights to send photos to the chat' },
  });
  await notify();
  await expect.poll(sent).toEqual(['📣 Look', 'photo', '📣 Look', 'document']);
});

test('a picture that hangs holds up no reply, and one that was named while the bridge was down still comes', async () => {
  const { topic, telegram, bridge, write, begin, turn, shown, exists } = await open();
  for (const name of ['slow.png', 'late.png']) await write(name);
  telegram.fault({ method: 'sendPhoto', hang: true });
  await turn('slow.png');
  await telegram.until(() => telegram.calls.some(({ method }) => method === 'sendPhoto'));
  topic.say('/file late.png');
  await telegram.until(() => topic.botMessages.some(({ file }) => file?.name === 'late.png'));
  begin('late.png', run('touch begun; until [ -e go ]; do sleep 0.1; done'));
  await expect.poll(() => exists('begun')).toBe(true);
  await bridge.stop('SIGKILL');
  await write('go', 'now');
  await bridge.start();
  await shown('slow.png');
  await shown('late.png');
});
