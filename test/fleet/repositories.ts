import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { checkoutOf } from '../../src/fleet/checkout.ts';
import { Comparison } from '../../src/fleet/comparison.ts';
import { MergeQueue } from '../../src/fleet/merge-queue.ts';
import { Snapshots } from '../../src/fleet/snapshots.ts';
import { commit as commitFiles, uncommittedIn } from '../../src/fleet/uncommitted.ts';
import { checkoutFor, Worktrees } from '../../src/fleet/worktrees.ts';
import { openStore } from '../../src/store/open.ts';

const settings = `[user]\nname = Test\nemail = test@example.invalid\n[init]\ndefaultBranch = main
[protocol "file"]\nallow = always\n[maintenance]\nauto = false\n[core]\nexcludesFile = ~/ignored\n`;

export const isBefore238 = / 2\.([12]\d|3[0-7])\./.test(execFileSync('git', ['--version'], { encoding: 'utf8' }));

/** Real git in this home, with helpers whose paths are relative to it. */
export function gitAt(home, env) {
  const path = (name) => (name.startsWith('/') ? name : join(home, name));
  const git = (cwd, ...args) =>
    execFileSync('git', args, { cwd: path(cwd), env, encoding: 'utf8', stdio: 'pipe' }).trimEnd();
  const write = (root, files) => {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(path(root), name)), { recursive: true });
      writeFileSync(join(path(root), name), text);
    }
  };
  const commit = (root, files) => {
    write(root, files);
    git(root, 'add', '--', ...Object.keys(files));
    git(root, 'commit', '-m', `Change ${Object.keys(files)}`);
    return git(root, 'rev-parse', 'HEAD');
  };
  const create = (name, files = { 'a.txt': 'one\n' }) => {
    git('.', 'init', name);
    commit(name, files);
  };
  const addSubmodule = (root, from, name) => {
    git(root, 'submodule', 'add', path(from), name);
    git(root, 'commit', '-m', `Add ${name}`);
  };
  write('.', { '.gitconfig': settings, ignored: 'ledger\n' });
  return { path, git, write, commit, create, addSubmodule };
}

/** The worktree machinery in a throwaway home, without a bridge. */
export function workshop() {
  const home = realpathSync(mkdtempSync('/tmp/panegram-'));
  for (const name of ['HOME', 'XDG_CONFIG_HOME']) vi.stubEnv(name, home);
  vi.stubEnv('SHELL', '/bin/sh');
  const store = openStore(join(home, 'state'), console);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    store.close();
    rmSync(home, { recursive: true, force: true });
  });
  const tools = gitAt(home, process.env);
  const known = [];
  const worktrees = new Worktrees(store, () => known);

  /** As a session finds it, by its directory. */
  const open = async (from, branch = 'work') =>
    worktrees.taskIn((await worktrees.open(checkoutOf(tools.path(from)), branch, {})).id);
  const commitAll = async (task, withSecrets = false) =>
    commitFiles(checkoutFor(task), await uncommittedIn(task.id), { message: 'work', withSecrets });
  async function merge(task, checks = [], squashAs = undefined) {
    const results = [];
    const queue = new MergeQueue(store, join(home, 'state'), (_, __, result) => results.push(result));
    await queue.add(task, await commitAll(task), checks, '', squashAs);
    return results[0];
  }
  const snapshots = new Snapshots(join(home, 'state'));
  /** What is not committed, as `/diff` sees it. */
  async function uncommitted(root) {
    const checkout = checkoutOf(tools.path(root));
    const trees = { from: await snapshots.treeOf(checkout, 'HEAD'), to: (await snapshots.take(checkout)).tree };
    return new Comparison(snapshots, checkout, trees);
  }
  return { ...tools, store, snapshots, uncommitted, worktrees, known, open, commitAll, merge };
}
