import { expandPath, type Project, type Rule } from '../config/projects.js';
import type { Host } from '../hosts/host.js';
import type { Hosts } from '../hosts/hosts.js';
import type { Session } from '../hosts/session.js';

/** Which of the user's projects a session belongs to, by what its machine has reported of it. */
export class Projects {
  /** In the user's order. */
  readonly names: string[];
  readonly #rules: (Rule & { project: string; realPath: string | undefined })[];
  readonly #hosts: Hosts;

  /** Sessions report real paths, so `followLinks` gives a rule's path that spelling too. It sees only this machine. */
  constructor(projects: Project[], hosts: Hosts, followLinks: (path: string) => string) {
    this.names = projects.map(({ name }) => name);
    this.#hosts = hosts;
    this.#rules = projects.flatMap(({ name, rules }) =>
      rules.map((rule) => ({
        ...rule,
        project: name,
        realPath: rule.path && followLinks(expandPath(rule.path, hosts.local.home)),
      })),
    );
  }

  of({ host: name, directory, repository, worktree }: Session): string | undefined {
    const host = this.#hosts.find(name);
    if (!host) return undefined;
    // A worktree may lie anywhere, so its own place counts only when its repository has no project.
    const isWorktree = repository && (worktree || !isWithin(directory, repository.path));
    return (
      this.#byPath(host, isWorktree ? repository.path : directory) ??
      this.#byRemote(host, repository?.remotes ?? []) ??
      (isWorktree ? this.#byPath(host, directory) : undefined)
    );
  }

  #byPath(host: Host, place: string): string | undefined {
    const matches = this.#rules.flatMap(({ project, path, realPath, exact, hosts }) => {
      if (!path || !appliesOn(host, hosts)) return [];
      return [expandPath(path, host.home), ...(host.isLocal && realPath ? [realPath] : [])]
        .filter((each) => (exact ? place === each : isWithin(place, each)))
        .map(({ length }) => ({ project, length }));
    });
    // The sort is stable, so the user's order breaks a tie.
    return matches.sort((a, b) => b.length - a.length)[0]?.project;
  }

  #byRemote(host: Host, remotes: string[]): string | undefined {
    return this.#rules.find(({ remote, hosts }) => remote && remotes.includes(remote) && appliesOn(host, hosts))
      ?.project;
  }
}

function appliesOn({ name }: Host, hosts: string[] | undefined): boolean {
  return hosts?.includes(name) ?? true;
}

function isWithin(path: string, folder: string): boolean {
  return folder === '/' || `${path}/`.startsWith(`${folder}/`);
}
