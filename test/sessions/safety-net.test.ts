import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { followerOf } from '../../src/sessions/by-screen/follower.ts';
import { Terminal } from '../../src/terminal/terminal.ts';

vi.mock('node:timers/promises', () => ({ setTimeout: async (ms) => vi.advanceTimersByTime(ms) }));
beforeEach(() => void vi.useFakeTimers());

const idle = { type: 'state', state: 'idle' };
const wholeTurn = (at) => [
  { type: 'turn-started', at },
  { type: 'spent', at },
  { type: 'text', text: 'by the channels' },
  { type: 'turn-ended', at },
  idle,
];

/** An agent whose links say what the test has them say, in a pane that shows what the test draws. */
async function follow({ saved, rows = [], coverIn } = {}) {
  const world = { rows, saved, events: [], keys: [], links: [] };
  const pane = {
    look: async () => ({ rows: world.rows, program: 'agent', at: 0 }),
    frame: async () => ({ rows: world.rows }),
    text: async () => world.rows.join('\n'),
    press: async (key) => world.keys.push(key) > 0,
  };
  const link = ({ report }, giveUp) => {
    world.links.push({ report, giveUp });
    return { refresh: async () => {}, close() {} };
  };
  const channels = { position: {}, load: async () => link };
  const agent = { label: 'It', commands: [], channels, screen: { dialect: async () => ({ coverIn }) } };
  world.link = (await followerOf(agent)).follow({
    saved,
    terminal: new Terminal(pane),
    isInFront: async () => true,
    log: { debug() {}, warn: (_, error) => expect.unreachable(String(error)) },
    report: (events, next) => Object.assign(world, { events: [...world.events, ...events], saved: next }),
  });
  onTestFinished(() => world.link.close());
  const pass = async (ms, draw = () => world.rows) => {
    for (let time = 0; time < ms; time += 100) {
      world.rows = draw(time);
      if (time % 1800 === 0) await world.link.refresh();
      await vi.advanceTimersByTimeAsync(100);
    }
  };
  const said = (type) => world.events.filter((event) => event.type === type).map(({ text }) => text);
  return Object.assign(world, { pass, said });
}
const spinning = (time) => ['> task', `Working ${time} (esc to interrupt)`];

test('a turn that a mute link misses is followed within five seconds, can be stopped, and outlives a restart', async () => {
  const world = await follow();
  await world.pass(1800, () => ['Starting MCP servers (esc to interrupt)']);
  await world.pass(4900, spinning);
  expect(world.said('notice')).toEqual([expect.stringContaining('by its screen only')]);
  expect([await world.link.interrupt(), world.keys]).toEqual([true, ['Escape']]);
  const next = await follow({ saved: world.saved, rows: ['> task', 'The answer'] });
  await next.pass(2000);
  expect([next.said('text'), next.said('notice')]).toEqual([[expect.stringContaining('The answer')], []]);
});

test('an agent that only starts its tools gets a minute, and one that has reported is left alone', async () => {
  const [starting, healthy] = [await follow(), await follow()];
  healthy.links[0].report([idle]);
  await healthy.pass(70_000, spinning);
  await starting.pass(55_000, () => ['Starting MCP servers (esc to interrupt)']);
  expect([healthy.said('notice'), starting.said('notice')]).toEqual([[], []]);
  await starting.pass(10_000);
  expect(starting.said('notice')).toHaveLength(1);
});

test('it returns only for a turn that the screen has told, and repeats nothing', async () => {
  const world = await follow({ rows: ['Old reply'] });
  world.links[0].report([{ type: 'text', text: '**Old** reply' }, idle]);
  world.links[0].giveUp('of a test');
  const endedAt = Date.now();
  await world.pass(4000, () => ['Old reply', 'New reply']);
  // The chat has not seen a turn that ends after the screen's.
  world.links[1].report(wholeTurn(Date.now()));
  await world.pass(2000);
  expect(world.said('notice')).toHaveLength(1);
  world.links[1].report(wholeTurn(endedAt));
  await world.pass(2000);
  world.links[0].report([{ type: 'text', text: 'from the first link' }]);
  world.links[1].report([{ type: 'text', text: 'heard again' }]);
  expect(world.said('notice').at(-1)).toContain('in full again');
  expect(world.said('text')).toEqual(['**Old** reply', '```\nNew reply\n```', 'heard again']);
});

test('by the screen too, a subagent’s view gets no message', async () => {
  const world = await follow({ rows: ['>'], coverIn: () => 'a view is open' });
  world.links[0].giveUp('of a test');
  await world.pass(2000);
  expect(await world.link.deliver({ text: 'hello', onTyping() {} })).toEqual({ held: 'a view is open' });
});
