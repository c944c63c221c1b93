import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';

/** Writes them to the hub's settings, by name in their order. They hold from the bridge's next start. */
export function setProjects({ bridge }, rulesByName) {
  const projects = Object.entries(rulesByName).map(([name, rules]) => ({ name, rules }));
  mkdirSync(bridge.directory, { recursive: true, mode: 0o700 });
  writeFileSync(join(bridge.directory, 'settings.json'), JSON.stringify({ projects }));
}

/** Makes a folder in a desk's home. With a remote, it is a repository. */
export async function folderAt(desk, path, remote) {
  const directory = join(desk.home, path);
  mkdirSync(directory, { recursive: true });
  const git = (...args) => execa('git', args, { cwd: directory, env: desk.env, extendEnv: false });
  if (remote) await git('init', '-b', 'main').then(() => git('remote', 'add', 'origin', remote));
  return directory;
}

export async function listed({ bridge }, ...flags) {
  return JSON.parse((await bridge.run(['list', '--json', ...flags], { reject: true })).stdout);
}

/** A dashboard's headings, and the icon and name of each row. */
export function outline({ text }) {
  return text.match(/^(🗂|📁|🔴|💬|🟡|🟢|🔌) \S+/gm);
}
