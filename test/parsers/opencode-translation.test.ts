import fc from 'fast-check';
import { expect, test } from 'vitest';
import { messagesSchema } from '../../src/agents/opencode/schemas.ts';
import { endTurn, translate } from '../../src/agents/opencode/translate.ts';
import { fit } from '../../src/system/json.ts';
import { forAll, textOf } from './check.ts';

const tokens = { input: 1, output: 1, reasoning: 0, cache: { read: 0, write: 0 } };
const fresh = () => ({ floor: 0, seen: {}, latest: -1, inTurn: false, requests: [] });

const step = fc.array(fc.constantFrom('text', 'reasoning', 'tool', 'patch'), { maxLength: 3 });
const turn = fc.record({
  steps: fc.array(step, { maxLength: 3 }),
  ending: fc.constantFrom(undefined, 'MessageAbortedError', 'APIError', 'ContentFilterError'),
  // On both sides of the slack that the reading allows.
  tickMs: fc.constantFrom(1, 900, 7000),
});

/** Writes the turns as OpenCode does, a change at a time. Gives each state, and what must be heard of them. */
function play(turns) {
  const [messages, states, expected] = [[], [], []];
  let now = 1;
  for (const { steps, ending, tickMs } of turns) {
    const change = (target, fields, isIdle = false) => {
      Object.assign(target, fields);
      now += tickMs;
      states.push({ messages: structuredClone(messages), isIdle });
    };
    const add = (fields) => {
      messages.push({ info: { id: `msg_${now}`, sessionID: 'ses', time: { created: now }, ...fields }, parts: [] });
      change({}, {});
      return messages.at(-1);
    };
    const prompt = add({ role: 'user' });
    change(prompt, { parts: [{ type: 'text', id: 'prompt', text: prompt.info.id }] });
    expected.push(`user-text ${prompt.info.id}`, 'turn-started');
    for (const [index, kinds] of steps.entries()) {
      const { info, parts } = add({ role: 'assistant', parentID: prompt.info.id });
      for (const type of kinds) {
        const id = `prt_${now}`;
        const part = { type, id, text: '', time: {}, tool: 'bash', callID: id, state: { status: 'pending' } };
        parts.push(part);
        change(part, {});
        change(part, { state: { status: 'running' } });
        change(part, { text: id, time: { end: now }, state: { status: 'completed' } });
        const heard = { text: ['text'], reasoning: ['thinking'], tool: ['tool-started', 'tool-ended'], patch: [] };
        expected.push(...heard[type].map((name) => `${name} ${id}`));
      }
      const isLast = index === steps.length - 1;
      const error = isLast && ending ? { name: ending } : undefined;
      // A filter's verdict is added to a message that has finished.
      const isLate = ending === 'ContentFilterError';
      const finish = isLast ? 'stop' : 'tool-calls';
      change(info, { time: { ...info.time, completed: now }, tokens, ...(error && !isLate ? { error } : { finish }) });
      if (error && isLate) change(info, { error });
      if (error && ending !== 'MessageAbortedError') expected.push(`failure ${ending}`);
    }
    change({}, {}, true);
    expected.push(`turn-ended ${steps.length > 0 && ending === 'MessageAbortedError'}`);
  }
  return { states, expected };
}

test('each thing is heard once and in order, whichever states are read, and across restarts', () => {
  forAll(fc.array(turn, { maxLength: 4 }), fc.infiniteStream(fc.nat(2)), (turns, readings) => {
    const { states, expected } = play(turns);
    const events = [];
    let saved = fresh();
    for (const [index, state] of states.entries()) {
      const messages = fit(messagesSchema, state.messages);
      // The next prompt tells that a turn is over, unless that turn never got a reply.
      const mustSettle = state.isIdle && (index === states.length - 1 || messages.at(-1).info.role === 'user');
      for (let times = Math.max(readings.next().value, Number(mustSettle)); times > 0; times--) {
        events.push(...translate(messages, saved), ...(state.isIdle ? endTurn(messages, saved) : []));
        saved = JSON.parse(JSON.stringify(saved));
      }
    }
    const [spent, rest] = [true, false].map((wanted) => events.filter(({ type }) => (type === 'spent') === wanted));
    const names = rest.map(({ type, id, text, interrupted }) => `${type} ${id ?? text ?? interrupted ?? ''}`.trim());
    expect(names).toEqual(expected);
    expect(spent).toHaveLength(turns.flatMap(({ steps }) => steps).length);
    const times = rest.flatMap(({ at }) => at ?? []);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
  });
});

test('any messages that fit the schema give nothing new at a second reading', () => {
  const text = textOf(['executed by the user', 'user rejected', 'feedback', 'rate limit', 'retry in 3s']);
  const values = fc.dictionary(fc.constantFrom('command', 'exit', 'name'), fc.jsonValue({ maxDepth: 1 }));
  const status = fc.constantFrom('pending', 'running', 'completed', 'error', 'unheard of');
  const part = fc.record({
    type: fc.constantFrom('text', 'reasoning', 'tool', 'unheard of'),
    ...{ id: text, text, tool: text, callID: text, synthetic: fc.boolean() },
    state: fc.record({ status, input: values, metadata: values, error: text }, { requiredKeys: ['status'] }),
  });
  const info = fc.record(
    {
      role: fc.constantFrom('user', 'assistant', 'unheard of'),
      time: fc.record({ created: fc.nat(20_000), completed: fc.nat(20_000) }, { requiredKeys: ['created'] }),
      parentID: fc.constantFrom('msg_0', 'msg_1'),
      finish: fc.constantFrom('stop', 'tool-calls'),
      summary: fc.jsonValue({ maxDepth: 0 }),
      error: fc.record({ name: text, data: fc.record({ message: text }) }),
    },
    { requiredKeys: ['role', 'time'] },
  );
  let heard = 0;
  forAll(fc.array(fc.record({ info, parts: fc.array(part, { maxLength: 3 }) }), { maxLength: 5 }), (list) => {
    const named = list.map((each, at) => ({ ...each, info: { ...each.info, id: `msg_${at}`, sessionID: 'ses' } }));
    const [messages, saved] = [fit(messagesSchema, named), fresh()];
    heard += Math.sign(translate(messages, saved).length);
    expect(translate(messages, saved)).toEqual([]);
  });
  expect(heard).toBeGreaterThan(100);
});
