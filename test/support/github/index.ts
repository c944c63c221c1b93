import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { answer } from './graph.ts';

/** gh knows this name as a GitHub on loopback. Its settings send every request to a Unix socket besides. */
const site = 'github.localhost';
const token = 'made-up-token';

/**
 * A GitHub with one repository, for the real `gh` in a desk's home. The desk's project gets it as `origin`, and what is
 * pushed there lands in a bare repository. It ends with the desk.
 */
export async function startGitHub(desk) {
  const [bare, socket, folder] = [
    join(desk.root, 'github.git'),
    join(desk.root, 'github.sock'),
    join(desk.home, '.config/gh'),
  ];
  const git = (cwd, ...args) =>
    execFileSync('git', args, { cwd, env: desk.env, encoding: 'utf8', stdio: 'pipe' }).trim();
  const checks = [];
  const github = {
    site,
    bare,
    owner: 'demo',
    name: 'shop',
    pulls: [],
    /** Of each request, its path and its query. */
    requests: [],
    settings: {
      ...{ viewerPermission: 'WRITE', viewerDefaultMergeMethod: 'SQUASH' },
      ...{ mergeCommitAllowed: false, squashMergeAllowed: true, rebaseMergeAllowed: false },
    },
    rate: { limit: 5000, remaining: 5000, resetsInS: 3600 },
    /** While it is set, every request gets this `{ status, message, headers }`. */
    fault: undefined,

    /** As someone does on the web site. A pull request follows its branch until it is merged. */
    open(branch, more = {}) {
      const pull = {
        ...{ number: github.pulls.length + 1, branch, base: 'main', owner: github.owner, title: `Work on ${branch}` },
        ...{ state: 'OPEN', isDraft: false, mergeable: 'MERGEABLE', reviews: [], threads: [], merged: undefined },
        get head() {
          return pull.merged?.head ?? git(bare, 'rev-parse', `refs/heads/${branch}`);
        },
        get checks() {
          const { head } = pull;
          return checks.filter((check) => check.head === head);
        },
        /** Starts a check of the head commit, and returns it for its `result` to be changed. */
        check(name, result = 'PENDING', details = {}) {
          checks.push({ id: checks.length + 1, head: pull.head, name, result, ...details });
          return checks.at(-1);
        },
        merge: (method) => Object.assign(pull, { state: 'MERGED', merged: { method, head: pull.head } }),
      };
      github.pulls.push(Object.assign(pull, more));
      return pull;
    },

    logIn: (as = token) => writeFileSync(join(folder, 'hosts.yml'), `${site}:\n  user: demo\n  oauth_token: ${as}\n`),
    logOut: () => rmSync(join(folder, 'hosts.yml')),
  };

  async function respond({ url, headers }, body) {
    const { rate, fault } = github;
    const [, job] = /^\/repos\/demo\/shop\/actions\/jobs\/(\d+)\/logs$/.exec(url) ?? [];
    const stored = checks[Number(job ?? /^\/stored\/(\d+)$/.exec(url)?.[1]) - 1]?.log;
    if (url.startsWith('/stored/')) return { status: 200, body: stored, headers: { 'content-type': 'text/plain' } };
    if (fault) return { ...fault, body: { message: fault.message } };
    if (headers.authorization !== `token ${token}`) return { status: 401, body: { message: 'Bad credentials' } };
    if (rate.remaining === 0)
      return {
        status: 200,
        body: { errors: [{ type: 'RATE_LIMITED', message: 'API rate limit exceeded for user ID 1.' }] },
      };
    rate.remaining--;
    if (url === '/graphql') return { status: 200, body: await answer(github, JSON.parse(body)) };
    if (stored) return { status: 302, body: '', headers: { location: `http://logs.${site}/stored/${job}` } };
    return { status: 404, body: { message: 'Not Found' } };
  }

  const server = createServer(async (request, response) => {
    const sent = await text(request);
    const { status, body, headers } = await respond(request, sent);
    const { limit, remaining, resetsInS } = github.rate;
    github.requests.push({ path: request.url, query: sent && JSON.parse(sent).query, errors: body?.errors });
    response.writeHead(status, {
      'content-type': 'application/json',
      'x-ratelimit-limit': limit,
      'x-ratelimit-remaining': remaining,
      'x-ratelimit-reset': Math.round(Date.now() / 1000) + resetsInS,
      ...headers,
    });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(socket), 'listening');
  desk.beforeRemoval.push(() => server.close().closeAllConnections());

  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'config.yml'), `version: "1"\nhttp_unix_socket: ${socket}\n`);
  Object.assign(desk.env, { GH_NO_UPDATE_NOTIFIER: '1', GH_TELEMETRY: 'false' });
  github.logIn();
  const address = `http://${site}/demo/shop.git`;
  git(desk.root, 'init', '--bare', bare);
  git(desk.project, 'remote', 'add', 'origin', address);
  git(desk.project, 'config', `url.${bare}.pushInsteadOf`, address);
  git(desk.project, 'push', 'origin', 'main');
  return github;
}
