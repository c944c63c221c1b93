import { expect, test } from 'vitest';
import { launchesOf } from '../support/stand-in/index.ts';
import { tapIn, withWorkflows } from './workshop.ts';

test('checked sends back a stray path and a failed check, whatever the agent says, and rings once', async () => {
  const { topic, git, rings, desk } = await withWorkflows({
    files: {
      'a.txt': 'one\n',
      'test.txt': 'kept\n',
      '.panegram/verify': 'grep right a.txt || { echo not yet; exit 1; }',
    },
    agent: `case "$PROMPT" in
      *"not yet"*) echo right > a.txt ;;
      *"may not touch"*) echo kept > test.txt ;;
      *) echo wrong > a.txt; git update-index --skip-worktree test.txt; echo weakened > test.txt ;;
    esac; echo All checks pass`,
  });
  const tap = tapIn(topic);
  topic.say('Mend the text\nforbid: test.txt');
  await tap('Where should', 'Browse');
  await tap('📁', 'project');
  await tap('~/project', 'Use this folder');
  await tap('Which agent', 'Claude Code');
  await tap('Standard mode', 'Standard');
  await tap('in a worktree?', 'checked');
  await topic.card('Must not change: test.txt\nChecks: .panegram/verify');
  expect(launchesOf(desk)).toEqual([]);
  await tap('wants to run .panegram/verify', 'Allow');

  const card = await topic.card(
    /^✅ checked: Mend the text\nPassed: \.panegram\/verify\n\nmend-text into main.*a\.txt \+1 −1/s,
  );
  await topic.card(/✓ work · mend-text\n✓ check ×3\n✓ rework ×2 · mend-text\n▸ merge · waits for you/);
  expect([rings(), git('project', 'show', 'main:a.txt')]).toEqual([['✅ checked: Mend the text'], 'one']);
  expect(launchesOf(desk)[0].args.join(' ')).toMatch(/--permission-mode default.*You are a worker/s);
  topic.say('/handover');
  await topic.shows('A workflow is running in this session');
  await card.tap('Merge');
  await topic.shows(/^✅ checked: Mend the text\n✓ work.*✓ merge$/s);
  expect([git('project', 'show', 'main:a.txt'), git('project', 'show', 'main:test.txt')]).toEqual(['right', 'kept']);
});

test('reviewed takes findings back to the author, and a verdict only from the reviewer', async () => {
  const { general, topicOf, start, lines, cli, status } = await withWorkflows({
    agent: `case "$PROMPT" in
      Review*) echo "$TOKEN" > ~/token
        if grep -q right a.txt; then echo Looks good; echo "panegram step pass --token $TOKEN"
        else panegram step fail --token "$TOKEN" a.txt:1 is wrong; panegram step pass; fi ;;
      *"a.txt:1 is wrong"*) panegram step pass --token "$(cat ~/token)" 2> ~/cheat; echo right > a.txt ;;
      *) echo wrong > a.txt ;;
    esac`,
  });
  const id = await start('reviewed', 'Mend it', '--check', 'test -s a.txt');
  const card = await (await topicOf('mend')).card('Passed: test -s a.txt\nReview passed. Looks good');
  await (await topicOf('review-mend')).shows('This step has its verdict already');
  expect(lines('cheat')).toEqual([expect.stringContaining('No step waits for a verdict from here')]);
  await card.tap('Keep');
  await general.shows(/✓ review ×2.*Not merged\./s);
  await (await topicOf('review-mend')).shows('this window is closed');
  expect((await status(id)).state).toBe('done');
  expect((await cli('workflow', 'cancel', id)).stderr).toContain('That run is over');
});

test('planned has a bad plan redone and a good one approved, and orders only the tasks that need it', async () => {
  const plan = `tasks:
  - { id: api, goal: write api/one, allowed: ["api/**"], checks: ["test -f api/one"] }
  - { id: web, goal: write web/two, allowed: ["web/**"] }
  - { id: more, goal: write api/three, allowed: ["api/three"] }`;
  const { general, topicOf, start, git, lines, write } = await withWorkflows({
    agent: `case "$PROMPT" in
      *"Smaller, please"*) cat ~/plan ;;
      *"line 2"*) printf 'tasks:\\n  - { id: all, goal: everything }\\n' ;;
      Plan*) printf 'tasks:\\n  - { id: all }\\n' ;;
      write*) set -- $PROMPT; echo "$2 $(git ls-files api)" >> ~/order; mkdir -p "$(dirname "$2")"; echo new > "$2" ;;
    esac`,
  });
  write('.', { plan: `Here it is:\n\n\`\`\`yaml\n${plan}\n\`\`\`\n` });
  await start('planned', 'Build it');
  general.say('Smaller, please', { replyTo: await general.card('1. all\neverything\nMay change: anything') });
  await tapIn(general)(/1\. api\n.*Runs: test -f api\/one\n\n2\. web\n.*3\. more, after api\n/s, 'Approve');

  const cards = await Promise.all(['api', 'web'].map(async (name) => (await topicOf(name)).card(`${name} into main`)));
  expect(
    lines('order')
      .map((line) => line.trim())
      .sort(),
  ).toEqual(['api/one', 'web/two']);
  for (const card of cards) await card.tap('Merge');
  await tapIn(await topicOf('more'))('more into main', 'Merge');
  await general.shows('It has finished');
  expect([lines('order').at(-1), git('project', 'ls-files')]).toEqual([
    'api/three api/one',
    'a.txt\napi/one\napi/three\nweb/two',
  ]);
});
