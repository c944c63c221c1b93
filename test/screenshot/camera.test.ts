import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { execa } from 'execa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Camera } from '../../dist/screenshot/camera.js';
import { childrenOf } from '../support/desk.ts';
import { until } from '../support/until.ts';
import { withoutFonts } from './picture.ts';

const frame = { rows: ['hello'], columns: 20 };
const children = () => childrenOf(process.pid);
const hasEnded = (pid) =>
  !/^[^Z]/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout.trim());

function openCamera() {
  const camera = new Camera(withoutFonts);
  onTestFinished(async () => {
    vi.useRealTimers();
    camera.close();
    await until(() => children().length === 0);
  });
  return camera;
}

/** A camera that has drawn once, and whose process then stops answering in the middle of a render. */
async function stuckCamera() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const camera = openCamera();
  const png = await camera.render(frame);
  const [pid] = children();
  process.kill(pid, 'SIGSTOP');
  const failure = camera.render(frame).catch(({ message }) => message);
  await vi.advanceTimersByTimeAsync(0);
  return { camera, png, pid, failure };
}

test('one process starts on first use, gives each frame its own picture, and ends when idle', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const camera = openCamera();
  expect(children()).toEqual([]);
  const [first, other, again] = await Promise.all(
    [frame, { ...frame, rows: ['bye'] }, frame].map((each) => camera.render(each)),
  );
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
  expect(children()).toHaveLength(1);
  vi.advanceTimersByTime(120_000);
  await until(() => children().length === 0);
  expect(await camera.render(frame)).toEqual(first);
});

test('a process that died between renders is replaced', async () => {
  const camera = openCamera();
  const png = await camera.render(frame);
  process.kill(children()[0], 'SIGKILL');
  await until(() => children().length === 0);
  expect(await camera.render(frame)).toEqual(png);
});

test('a crash fails only the frame that was being drawn', async () => {
  const { camera, png, pid, failure } = await stuckCamera();
  const next = camera.render(frame);
  process.kill(pid, 'SIGKILL');
  expect(await failure).toBe('The screenshot was not drawn: the drawing process ended (SIGKILL).');
  expect(await next).toEqual(png);
});

test('a render that hangs fails, and its process is replaced', async () => {
  const { camera, png, pid, failure } = await stuckCamera();
  vi.advanceTimersByTime(20_000);
  expect(await failure).toBe('The screenshot was not drawn: it took over 20 s.');
  expect(await camera.render(frame)).toEqual(png);
  expect(hasEnded(pid)).toBe(true);
});

test('closing fails the render in progress and all later ones', async () => {
  const { camera, failure } = await stuckCamera();
  camera.close();
  expect(await failure).toContain('the camera is closed');
  await expect(camera.render(frame)).rejects.toThrow('the camera is closed');
});

test.each([
  [501, 1],
  [80, 201],
  [0, 1],
  [Number.NaN, 1],
])('%d columns by %d rows is refused', async (columns, rows) => {
  await expect(openCamera().render({ rows: Array(rows).fill(''), columns })).rejects.toThrow(
    `1 to 500 columns and up to 200 rows, but this pane has ${columns} columns and ${rows} rows`,
  );
});

test.each(['is killed', 'has nothing left to do'])('the process ends with a parent that %s', async (how) => {
  const program = `
    import { Camera } from '${new URL('../../dist/screenshot/camera.js', import.meta.url)}';
    await new Camera({}).render({ rows: ['x'], columns: 1 });
    console.log('drawn');
    process.stdin.resume();`;
  const parent = execa(process.execPath, ['--input-type=module', '-e', program], { reject: false });
  await once(parent.stdout, 'data');
  const drawing = childrenOf(parent.pid);
  expect(drawing).toHaveLength(1);
  if (how === 'is killed') process.kill(parent.pid, 'SIGKILL');
  else parent.stdin.end();
  await parent;
  await until(() => hasEnded(drawing[0]));
});
