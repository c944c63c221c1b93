import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import sharp from 'sharp';
import { onTestFinished } from 'vitest';
import { signal } from './desk.ts';
import { relayPorts } from './port-relay.ts';
import { scenario } from './scenario.ts';
import { standIn } from './stand-in/index.ts';
import { until } from './until.ts';

const site = fileURLToPath(new URL('site.js', import.meta.url));
export const agent = { ...standIn, install: (desk) => [standIn.install(desk), relayPorts(desk, 'site', site)] };
/** The browser shares the bridge's network, and lsof sees no socket in any other. */
const inSameNetwork = { ...agent, isolate: false };
export const page = (html) => `/page?html=${encodeURIComponent(html)}`;
export const labels = ({ buttons }) => buttons.map(({ text }) => text);

/** The size of a picture, and the colour of its last pixel. */
export async function looksOf(png) {
  const { data, info } = await sharp(png).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  return `${info.width}×${info.height} #${data.subarray(-3).toString('hex')}`;
}

/** Starts the site in a further pane of the agent's window. */
export async function serveBeside({ tmux }, pane) {
  const id = await tmux('split-window', '-d', '-P', '-F', '#{pane_id}', '-t', pane.id, 'site --port 0');
  return (await until(async () => /serving (\d+)\./.exec(await tmux('capture-pane', '-p', '-t', id))))[1];
}

/** Starts the site from a command that ends at once, so that it loses its parent. `run` gets that command. */
export async function serveAsOrphan({ root }, run) {
  const log = join(mkdtempSync(join(root, 'site-')), 'log');
  await run(`(site --port 0 >> ${log} 2>&1 & echo "pid $!." >> ${log})`);
  const read = (pattern) => until(() => existsSync(log) && pattern.exec(readFileSync(log, 'utf8'))?.[1]);
  const pid = Number(await read(/pid (\d+)\./));
  onTestFinished(() => signal(pid, 'SIGKILL'));
  return read(/serving (\d+)\./);
}

/** A server of the test's own, which is not the session's. */
export async function otherServer() {
  const other = { connections: 0 };
  const server = createServer((_, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end('<title>Private</title><body bgcolor="#00ff00">'),
  ).on('connection', () => other.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(other, { port: server.address().port });
}

export async function open(env) {
  const world = await scenario({ agent: inSameNetwork, flood: false, env });
  const { desk, bridge } = world;
  bridge.env.TMPDIR = desk.root;
  const { pane, topic } = await world.begin();
  /** The answer to `/preview`, once the page is no longer being opened. */
  const preview = (argument = '') => {
    const { id } = topic.say(`/preview ${argument}`.trim());
    return world.telegram.until(() => topic.botMessages.find((each) => each.id > id && !/^Opening/.test(each.text)));
  };
  const serve = () => serveBeside(desk, pane);
  const after = async (message, label) => {
    const { edits, file } = message;
    await message.tap(label);
    await world.telegram.until(() => message.edits > edits && message.file !== file);
    return message;
  };
  const command = (...args) => bridge.run(['preview', ...args], { cwd: desk.project });
  return { ...world, topic, preview, serve, after, command };
}

/** The processes that have one of this desk's throwaway folders in their command line. */
export function browsersOf({ root }) {
  const rows = spawnSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' }).stdout.split('\n');
  return rows.filter((row) => row.includes(`${root}/panegram-page-`));
}
export const leftovers = (desk) => [
  ...browsersOf(desk),
  ...readdirSync(desk.root).filter((name) => /^panegram-page-/.test(name)),
];
