import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { replyEntries, transcriptLine } from './records.js';

export const standIn = {
  command: 'claude',
  ready: /stand-in ready/,

  install(desk) {
    const bin = join(desk.root, 'bin');
    mkdirSync(bin);
    symlinkSync(fileURLToPath(new URL('program.js', import.meta.url)), join(bin, 'claude'));
    desk.env.PATH = `${bin}:${desk.env.PATH}`;
  },
};

/** The transcript of a stand-in in the project that was started with `SESSION_ID=<id>`. */
export function transcriptPath(desk, id) {
  return join(desk.home, '.claude/projects', desk.project.replace(/[^A-Za-z0-9]/g, '-'), `${id}.jsonl`);
}

export function replyLines(text) {
  return replyEntries(text).map(transcriptLine).join('');
}

/** What the stand-ins in a directory were sent and what they ran, by their own account. */
export function ledgerOf(directory) {
  const path = join(directory, 'ledger');
  const entries = existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n').map(JSON.parse) : [];
  return {
    prompts: entries.flatMap(({ prompt }) => prompt ?? []),
    approved: entries.flatMap(({ approved }) => approved ?? []),
  };
}

/** How each stand-in was started, without the briefing that all of them get. */
export function launchesOf(desk) {
  return wholeLaunchesOf(desk).map(({ args, ...launch }) => {
    const own = args.map((argument) => argument.replace(/\s*You run under Panegram.*/s, ''));
    const isEmptied = (at) => own[at] === '' && own[at - 1] === '--append-system-prompt';
    return { ...launch, args: own.filter((_, at) => !isEmptied(at) && !isEmptied(at + 1)) };
  });
}

export function wholeLaunchesOf(desk) {
  const path = join(desk.home, 'launches');
  return existsSync(path) ? readFileSync(path, 'utf8').trim().split('\n').map(JSON.parse) : [];
}
