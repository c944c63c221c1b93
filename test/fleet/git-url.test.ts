import { expect, test } from 'vitest';
import { looksLikeGitUrl, parseGitUrl } from '../../src/fleet/git-url.ts';

test.each([
  ['https://example.com/team/app.git', 'https://example.com/team/app.git'],
  ['Https://Example.com/team/app?tab=readme#top', 'https://example.com/team/app'],
  ['git@example.com:team/app.git', 'git@example.com:team/app.git'],
  ['work:team/app', 'work:team/app'],
  ['ssh://git:hunter2@example.com:2222/~team/app', 'ssh://git@example.com:2222/~team/app'],
  ['git://[::1]:9418/app', 'git://[::1]:9418/app'],
  ['file:///srv/app.git', 'file:///srv/app.git'],
])('%s is cloned from %s', (typed, url) => {
  expect([looksLikeGitUrl(typed), parseGitUrl(typed)]).toEqual([true, { url }]);
});

test('a login is taken out of the URL', () => {
  expect(parseGitUrl('https://me:p%40ss%2F@example.com:8443/app')).toEqual({
    url: 'https://example.com:8443/app',
    login: { origin: 'https://example.com:8443', username: 'me', password: 'p@ss/' },
  });
});

test.each([
  ['ext::hunter2', 'only over'],
  ['fd::7/hunter2', 'only over'],
  ['ftp://me:hunter2@example.com/app', 'only over'],
  ['-oProxyCommand=hunter2:team/app', 'not a git URL'],
  ['--upload-pack=hunter2@example.com:app', 'not a git URL'],
  ['git@-oProxyCommand=hunter2:app', 'not a git URL'],
  ['git@example.com:--hunter2', 'not a git URL'],
  ['ssh://-oProxyCommand=hunter2/app', 'not a git URL'],
  ['ssh://%2DoProxyCommand=hunter2/app', 'not a git URL'],
  ['ssh://-hunter2@example.com/app', 'not a git URL'],
  ['https://me:hunter2@example.com', 'not a git URL'],
  ['https://me:hunter2%0Ahost=other@example.com/app', 'not a git URL'],
  ['https://me:hunter2%@example.com/app', 'not a git URL'],
  ['https://me:12/hunter2@example.com/app', '@ after its host'],
  ['https://me:12/hunter2/@example.com/app', '@ after its host'],
  ['https://me:12#hunter2@example.com/app', '@ after its host'],
  ['me:hunter2@example.com/app', '@ after its host'],
  ['https://example.com/\u202ehunter2', 'invisible'],
  [`https://example.com/${'hunter2'.repeat(300)}`, '2,000 characters'],
])('%s is refused, and not repeated', (typed, cause) => {
  expect(looksLikeGitUrl(typed)).toBe(true);
  expect(() => parseGitUrl(typed)).toThrow(cause);
  expect(() => parseGitUrl(typed)).not.toThrow('hunter2');
});

test.each(['api', '~/code/a:b.c', '/srv/app.git', 'api@laptop', 'note:', 'todo:later'])('%s is no URL', (word) => {
  expect(looksLikeGitUrl(word)).toBe(false);
});
