import { execa } from 'execa';
import { startGitHub } from '../test/support/github/index.ts';

const prompt = 'Open a pull request';
const mending = 'fails its checks';
const cleaning = 'delete the merged branch';
const checkMs = 5000;

const discount = (factor) => `export const discounted = (price, percent) => price * (${factor});\n`;
const check = `import assert from 'node:assert';
import { discounted } from './discount.js';

assert.equal(discounted(50, 10), 45);
`;

/** Puts the project on a stand-in for GitHub, and returns the prompts that use it. Without `gh` there are none. */
export async function offerPullRequest(desk) {
  const { model, project, env } = desk;
  const sh = (script) => execa('sh', ['-c', script], { cwd: project, env, extendEnv: false, reject: false, all: true });
  if ((await sh('command -v gh')).failed) return [];
  const github = await startGitHub(desk);
  await sh('git config user.name Demo && git config user.email demo@example.invalid');

  // Its one check really runs the test of each commit that is pushed.
  async function runCheck(pull) {
    const run = pull.check('test');
    const [{ failed, all }] = await Promise.all([
      sh(`cd "$(mktemp -d)" && git -C '${github.bare}' archive ${run.head} | tar x && node discount.test.js`),
      new Promise((resolve) => setTimeout(resolve, checkMs)),
    ]);
    const log = `${all.replace(/^ {4}at .*\n/gm, '')}\n${failed ? '##[error]Process completed with exit code 1.' : ''}`;
    Object.assign(run, { result: failed ? 'FAILURE' : 'SUCCESS', log });
  }
  const timer = setInterval(() => {
    for (const pull of github.pulls) if (pull.checks.length === 0) runCheck(pull);
  }, 300);
  desk.beforeRemoval.push(() => clearInterval(timer));

  const file = `${project}/discount.js`;
  const files = 'discount.js discount.test.js';
  model.on(
    prompt,
    [
      { write: file, content: discount('1 - percent') },
      { write: `${project}/discount.test.js`, content: check },
    ],
    {
      run: `git switch -c discounts && git add ${files} && git commit -m 'Add discounts' && git push -u origin HEAD && gh pr create --fill`,
      why: 'Open a pull request',
    },
    { say: 'I added discounts on a new branch, and opened a pull request.' },
  );
  model.on(
    mending,
    { edit: file, from: '1 - percent', to: '1 - percent / 100' },
    { run: "git commit -m 'Read a discount as a percentage' discount.js && git push", why: 'Push the fix' },
    { say: 'The discount was read as a fraction. I pushed a fix.' },
  );
  model.on(
    cleaning,
    { run: 'git switch main && git merge discounts && git branch -D discounts', why: 'Return to main' },
    { say: 'I am back on main, and the branch is gone.' },
  );
  // These prompts carry outside text, which differs from run to run.
  const next = model.next.bind(model);
  model.next = (request) =>
    next({ ...request, prompt: [mending, cleaning].find((part) => request.prompt?.includes(part)) ?? request.prompt });
  return [prompt];
}
