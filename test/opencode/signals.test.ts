import { expect, onTestFinished, test, vi } from 'vitest';
import { Signals } from '../../src/agents/opencode/signals.ts';

test('streamed text that comes before its turn is read, or in a burst, is reported afterwards', () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const streamed = [];
  const notes = { saved: { session: 'ses_1', inTurn: false }, report: ({ text }) => streamed.push(text) };
  const signals = new Signals(notes, {}, {}, { after: (ms) => setTimeout(() => signals.reportStreamed(), ms) });
  const take = (type, properties) => signals.take({ type, properties: { sessionID: 'ses_1', ...properties } });
  take('message.part.updated', { part: { type: 'text', id: 'prt_1', text: '', time: { start: 1 } } });
  take('message.part.delta', { partID: 'prt_1', delta: 'one' });
  notes.saved.inTurn = true;
  signals.reportStreamed();
  for (const delta of [' two', ' three']) take('message.part.delta', { partID: 'prt_1', delta });
  vi.runAllTimers();
  expect(streamed).toEqual(['one', 'one two three']);
});
