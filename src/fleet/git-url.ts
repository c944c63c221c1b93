import { Refusal } from '../sessions/session.js';

export const protocols = ['https', 'http', 'ssh', 'git', 'file'];
const maxLength = 2000;
const examples = 'Write it like https://example.com/team/app.git or git@example.com:team/app.git.';

export interface GitUrl {
  /** Free of credentials, so it may be shown and stored. */
  url: string;
  login?: { origin: string; username: string; password: string } | undefined;
}

/** It was meant as a repository's address, whether or not it is a good one. */
export function looksLikeGitUrl(word: string): boolean {
  return /^([a-z][\w+.-]*:(\/\/|:)\S*|[^\s/:]+@[^\s/:]+:\S+|[^\s/:]+:\S*[/.]\S*\w\/?)$/i.test(word);
}

/** Throws a Refusal for all that git could take for a flag or a program. It never repeats the text, which may hold a password. */
export function parseGitUrl(typed: string): GitUrl {
  if (typed.length > maxLength) throw new Refusal(`A git URL may have ${maxLength.toLocaleString('en')} characters.`);
  if (/[\s\p{C}\\]/u.test(typed))
    throw new Refusal(`That URL holds a space, a backslash or an invisible character. ${examples}`);
  const protocol = /^([a-z][\w+.-]*):\/\//i.exec(typed)?.[1]?.toLowerCase();
  if (/^[^/:]*::/.test(typed) || (protocol && !protocols.includes(protocol)))
    throw new Refusal(`Panegram clones only over ${protocols.join(', ')}. ${examples}`);
  // Unescaped, a slash would turn the rest of a password into the path.
  if (/^(\w+:\/\/[^/?#]*[/?#]|[^/:]*:(?!\/\/)).*@/.test(typed))
    throw new Refusal(
      'That URL has an @ after its host. Check the machine’s name, or write it as %40 and a password’s slash as %2F.',
    );
  if (protocol) return parseFull(typed);
  if (!/^(\w[\w.+-]*@)?\w[\w.-]*:[^-]/.test(typed)) throw new Refusal(`That is not a git URL. ${examples}`);
  return { url: typed };
}

function parseFull(typed: string): GitUrl {
  const parsed = URL.canParse(typed) ? new URL(typed) : undefined;
  const [username, password, host] = [parsed?.username, parsed?.password, parsed?.host].map(decoded);
  const isWeb = parsed?.protocol.startsWith('http');
  const isValid =
    parsed &&
    username !== undefined &&
    password !== undefined &&
    /[^/]/.test(parsed.pathname) &&
    (parsed.protocol === 'file:' ? host === '' : /^[\w[][\w.:\]-]*$/.test(host ?? '')) &&
    (isWeb || /^(\w[\w.+-]*)?$/.test(username));
  if (!isValid) throw new Refusal(`That is not a git URL. ${examples}`);
  // A browser's address bar adds a query or a fragment. For ssh, the name is part of the address and no secret.
  Object.assign(parsed, { search: '', hash: '', password: '', username: isWeb ? '' : username });
  const login = isWeb && (username || password) ? { origin: parsed.origin, username, password } : undefined;
  return { url: parsed.href, login };
}

/** Nothing for what git's line-based protocol for credentials could not carry. */
function decoded(part = ''): string | undefined {
  try {
    const text = decodeURIComponent(part);
    return /\p{Cc}/u.test(text) ? undefined : text;
  } catch (error) {
    if (error instanceof URIError) return undefined;
    throw error;
  }
}
