import { appendFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { replyLines, standIn, transcriptPath } from '../support/stand-in/index.ts';
import { detectedTypes } from '../support/telegram/tdlib.ts';
import { spans } from '../telegram/valid-message.ts';

const tappable = (message) => spans(message).flatMap(([type, text]) => (detectedTypes.includes(type) ? text : []));

test('an agent’s words are not tappable in a reply or in the history, and the commands in /help are', async () => {
  const world = await scenario({ agent: standIn, chat: 'group' });
  const { topic } = await world.begin({ command: 'SESSION_ID=main claude' });
  await topic.echo('start');
  const words = 'Run setup.sh on pkg/__init__.py, then /clear or /unbind and see https://example.com/a';
  appendFileSync(transcriptPath(world.desk, 'main'), replyLines(words));
  expect(tappable(await topic.shows(words))).toEqual(['https://example.com/a']);

  topic.say('/history');
  expect(tappable(await topic.shows(/^You\n.*Run setup\.sh/s))).toEqual(['https://example.com/a']);

  // Together they have more names than a message has entities, and the links between keep those apart.
  const lists = ['a', 'b'].map((name) => `${`https://a.co ${name}.py `.repeat(60)}end ${name}`);
  appendFileSync(transcriptPath(world.desk, 'main'), lists.map(replyLines).join(''));
  await topic.shows('end b');
  topic.say('/history');
  const page = await topic.shows(/^Claude Code\nhttps:.*end b$/s);
  expect(page.text).not.toContain('end a');
  await page.tap('Older');
  await world.telegram.until(() => page.text.endsWith('end a'));

  topic.say('/help');
  const help = await topic.shows('/screenshot');
  const listed = help.text.match(/(?<!\S)\/(?!command\b)[a-z]+/g);
  expect(listed.length).toBeGreaterThan(20);
  expect(tappable(help), 'A new command belongs in src/telegram/text/advice.ts').toEqual(listed);
});
