import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scenario } from '../support/scenario.ts';
import { standIn } from '../support/stand-in/index.ts';

const shells = [
  ['bash', `env PS1='ready> ' bash --norc`, 'source <(panegram completion bash)'],
  ['zsh', `env PS1='ready> ' zsh -f`, 'source <(panegram completion zsh)'],
  ['fish', `fish --no-config -C 'function fish_prompt; echo "ready> "; end'`, 'panegram completion fish | source'],
];

test.for(shells)(
  'Tab completes commands, options, sessions and files in %s',
  async ([shell, start, load], { skip }) => {
    skip(!process.env.CI && spawnSync(shell, ['--version']).error !== undefined);
    const { begin, desk, panes, exists } = await scenario({ agent: standIn, hooks: false, flood: false });
    await begin({ name: 'api $(touch expanded)' });
    writeFileSync(join(desk.project, 'bot.env'), '');
    const pane = await desk.openWindow({ name: 'shell' });
    panes.push(pane);
    await pane.submit(start);
    await pane.shows(/^ready>/m);
    await pane.submit(`${load}; echo loaded`);
    await pane.shows(/^loaded\nready>/m);
    for (const [typed, completed] of [
      ['spa', /panegram spawn/],
      ['read --li', /read --lines/],
      ['service uni', /service uninstall/],
      ['host rem', /host remove/],
      ['host add far far --com', /far --command/],
      ['send ap', /send '?api\\? \\?\$\\?\(touch\\? expanded/],
      ['--env-file bo', /--env-file bot\.env/],
    ]) {
      await pane.press('C-u', `panegram ${typed}`, 'Tab');
      await pane.shows(completed);
    }
    expect(exists('expanded')).toBe(false);
  },
);
