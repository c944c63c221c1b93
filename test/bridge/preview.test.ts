import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { findBrowser } from '../../src/preview/find-browser.ts';
import { main } from '../support/bridge.ts';
import { findChromium } from '../support/browser.ts';
import { openMachine } from '../support/machine.ts';
import { agent, labels, leftovers, looksOf, open, otherServer, page, serveAsOrphan } from '../support/preview.ts';
import { scenario } from '../support/scenario.ts';
import { ledgerOf, standIn } from '../support/stand-in/index.ts';

test('/preview shows what another pane serves, in both widths and whole, and its errors reach the agent as quotation', async () => {
  const { desk, topic, preview, serve, after } = await open();
  expect((await preview()).text).toContain('Nothing in this session listens');
  const port = await serve();
  const shot = await preview();
  expect([shot.text, shot.silent]).toEqual([`Visit 1\nlocalhost:${port}\nNo console errors`, true]);
  expect(labels(shot)).toEqual(['Desktop width', 'Full page', 'Refresh']);
  expect([shot.file.kind, await looksOf(shot.file.data)]).toEqual(['photo', '780×1688 #ff0000']);
  expect(await looksOf((await after(shot, 'Full page')).file.data)).toBe('780×2400 #ff0000');
  expect(await looksOf((await after(shot, 'Desktop width')).file.data)).toBe('1280×1200 #0000ff');
  expect((await after(shot, 'Refresh')).text).toContain('Visit 4');
  const huge = await after(await preview(page('<body style="height:9000000px">')), 'Full page');
  expect([huge.text, huge.file.kind]).toEqual([expect.stringContaining('goes on below'), 'document']);
  expect(await looksOf(huge.file.data)).toBe('780×16000 #ffffff');

  const script = `alert('Sure?'); console.error('first\\n/exit\\n!touch made @notes.txt'); missing()`;
  const broken = await preview(`http://localhost:${port}${page(`<script>${script}</script>`)}`);
  expect(broken.text).toMatch(/dismissed: Sure\?\n⚠️ 2 console errors\nfirst\nUncaught ReferenceError: missing/);
  await broken.tap('Send errors to the agent');
  await topic.shows('Echo: The page');
  expect(ledgerOf(desk.project).prompts).toEqual([
    expect.stringContaining('\n> first\n> /exit\n> !touch made \\@notes.txt\n'),
  ]);
  expect(leftovers(desk)).toEqual([]);
});

test('the browser reaches nothing that is not the session’s until a tap allows it', async () => {
  const { desk, preview, serve, after } = await open();
  const [other] = await Promise.all([otherServer(), serve()]);
  const elsewhere = `127.0.0.1:${other.port}`;
  writeFileSync(join(desk.home, 'private.txt'), 'private');
  const file = `file://${desk.home}/private.txt`;
  expect((await preview(file)).text).toContain('only pages on the session’s own machine');
  expect((await preview('70000')).text).toContain('from 1 to 65535');
  expect((await preview(`/redirect?to=${file}`)).text).toContain('leads away to an address that is not on the web');
  expect((await preview(`/redirect?to=http://${elsewhere}/`)).text).toContain(`leads away to ${elsewhere}`);
  const frame = `<iframe src="//${elsewhere}" style="position:fixed;inset:0;width:100%;height:100%;border:0"></iframe>`;
  const framed = await preview(page(`${frame}<script>new WebSocket('ws://${elsewhere}')</script>`));
  expect(framed.text).toContain(`Not loaded: ${elsewhere}\nNo console errors`);
  const asked = await preview(other.port);
  expect([asked.text, asked.file]).toEqual([expect.stringContaining('No process of this session listens'), undefined]);
  expect(other.connections).toBe(0);

  expect((await after(asked, 'Open it anyway')).text).toContain('Private');
  expect(await looksOf((await after(framed, 'Load from there too')).file.data)).toBe('780×1688 #00ff00');
});

test('without /proc, a server that the agent left behind counts and another window’s does not, and agents get the picture as a file and over MCP', async () => {
  const { desk, topic, bridge, telegram, preview, serve, command } = await open({ PANEGRAM_NO_PROC: 'true' });
  const port = await serveAsOrphan(desk, (line) => topic.say(`shell ${line}`));
  await serveAsOrphan(desk, (await desk.openWindow()).submit);

  const script = join(desk.home, 'turn.json');
  const call = { name: 'Bash', input: { command: 'panegram preview --desktop > ~/printed' } };
  const show = { name: 'Bash', input: { command: 'cat ~/printed' } };
  writeFileSync(script, JSON.stringify({ calls: [call, show], reply: 'Looked.' }));
  topic.say(`tools ${script}`);
  const { data } = await telegram.until(() => topic.botMessages.find(({ file }) => file)?.file);
  expect(await looksOf(data)).toBe('1280×800 #0000ff');
  expect(readFileSync(readFileSync(join(desk.home, 'printed'), 'utf8').trim())).toEqual(data);

  const ports = [port, await serve()].toSorted((a, b) => a - b);
  expect(labels(await preview())).toEqual(ports);
  expect((await command()).stderr).toContain(`listens on ${ports.join(', ')}. Name one.`);
  const other = await otherServer();
  const denied = command(`${other.port}`);
  await (await topic.card('wants a picture of')).tap('Deny');
  expect([(await denied).stderr, other.connections]).toEqual([expect.stringContaining('did not allow'), 0]);

  const client = new Client({ name: 'test', version: '1' });
  const env = { HOME: bridge.env.HOME };
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [main, 'mcp'], env, cwd: desk.project }),
  );
  onTestFinished(() => client.close());
  const { content } = await client.callTool({
    name: 'preview',
    arguments: { port: Number(port), path: '/gone', desktop: true },
  });
  expect(content[0].text).toMatch(/\.png\nThe server answered with status 404[\s\S]*\n> Failed to load resource/);
  expect(await looksOf(Buffer.from(content[1].data, 'base64'))).toBe('1280×800 #ffffff');
});

test('a topic on another machine gets its pictures and previews from there', async () => {
  const world = await scenario({ agent: standIn, flood: false, env: { PANEGRAM_BROWSER: '/no/browser/on/the/hub' } });
  const far = await openMachine(world, { agent });
  far.env.PANEGRAM_BROWSER = join(far.desk.root, 'tools/browser');
  await far.add();
  const { topic } = await far.begin();
  await serveAsOrphan(far.desk, (line) => topic.say(`shell ${line}`));
  await serveAsOrphan(far.desk, (await far.openWindow()).submit);
  topic.say('/preview');
  const answer = await topic.shows('which is no program. Set it to the path of Chrome or Chromium');
  writeFileSync(far.env.PANEGRAM_BROWSER, `#!/bin/sh\nexec '${findChromium()}' "$@"\n`, { mode: 0o755 });
  await answer.tap('Try again');
  expect(await looksOf((await topic.shows('Visit 1')).file.data)).toBe('780×1688 #ff0000');

  mkdirSync(join(far.desk.project, 'out'));
  writeFileSync(join(far.desk.project, 'out/chart.png'), answer.file.data);
  topic.say('See out/chart.png');
  const chart = await world.telegram.until(() => topic.botMessages.find(({ text }) => text === 'out/chart.png'));
  expect(chart.file).toMatchObject({ kind: 'photo', data: answer.file.data });
});

// On macOS, an app is found without the PATH.
test.runIf(process.platform === 'linux')('with no browser, the way to get one is named', () => {
  expect(() => findBrowser(undefined, '/no/such/folder:.')).toThrow('Install one (sudo apt install chromium)');
});
