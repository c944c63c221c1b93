import { appendFileSync } from 'node:fs';
import { Conversation } from '../dist/agents/claude/conversation.js';
import { ClaudeFiles } from '../dist/agents/claude/files.js';
import { replyLines, standIn, transcriptPath } from '../test/support/stand-in/index.ts';
import { transcriptLine } from '../test/support/stand-in/records.js';
import { openWorld } from '../test/support/world.ts';
import { figure, memoryMb, spread, timed } from './measure.ts';

/** The time of the reader's first look at a transcript, and the memory of a bridge that has adopted it. */
export async function adopt() {
  for (const megabytes of [1, 50, 500]) {
    const world = await openWorld({ agent: standIn });
    try {
      await world.launch({ command: 'SESSION_ID=main claude' });
      const megabyte = replyLines('x'.repeat(9800)).repeat(100);
      for (let written = 0; written < megabytes; written++)
        appendFileSync(transcriptPath(world.desk, 'main'), megabyte);
      const status = { sessionId: 'main', cwd: world.desk.project, status: 'idle', statusUpdatedAt: 0 };
      const read = () =>
        new Conversation(new ClaudeFiles(world.desk.env, 0), { offset: 0, since: Date.now() + 1 }).read(status);
      const samples = [];
      for (let round = 0; round < 21; round++) samples.push(await timed(read));
      await world.bridge.start();
      await (await world.topic()).echo('hello');
      spread(`Adopt a transcript of ${megabytes} MB`, samples, { p95: 200 });
      figure('  and the bridge’s memory afterwards', memoryMb(world.bridge.pid), 'MB');
    } finally {
      await world.close();
    }
  }
}

/** Turns of 10,000 tool events each. */
export async function events() {
  const world = await openWorld({ agent: standIn });
  try {
    const { topic } = await world.begin({ command: 'SESSION_ID=main claude' });
    const call = (id) => [
      {
        type: 'assistant',
        message: { content: [{ type: 'tool_use', id, name: 'Bash', input: { command: `echo ${id}` } }] },
      },
      { type: 'user', message: { content: [{ type: 'tool_result', tool_use_id: id, content: 'output '.repeat(40) }] } },
    ];
    for (let turn = 1; turn <= 10; turn++) {
      const lines = Array.from({ length: 5000 }, (_, number) => call(`${turn}-${number}`))
        .flat()
        .map(transcriptLine);
      appendFileSync(transcriptPath(world.desk, 'main'), lines.join('') + replyLines(`turn ${turn} is over`));
      await topic.shows(`turn ${turn} is over`);
      if ([2, 6, 10].includes(turn))
        figure(`The bridge’s memory after ${turn * 10},000 events`, memoryMb(world.bridge.pid), 'MB');
    }
  } finally {
    await world.close();
  }
}
