/** Each has a prefix that stays, and a rest that is masked. None can match a character that a shell acts on. */
const tokens = [
  /(sk-(?:ant-|proj-|or-)?|xai-|gsk_|[sr]k_(?:live|test)_)[\w-]{20,}/,
  /(gh[pousr]_|github_pat_|glpat-|npm_|hf_)[A-Za-z0-9][\w-]{29,}/,
  /(xox[abeprs]-)[\w-]{20,}/,
  /(AKIA|ASIA)[A-Z0-9]{16}\b/,
  /(AIza)[\w-]{35}/,
  /(\d{6,12}:)[\w-]{35}(?![\w-])/,
  /(eyJ[\w-]{8,2000}\.eyJ[\w-]{8,8000}\.)[\w-]{16,}/,
].map(({ source }) => source);

// In a screen's rows, a colour code can stand right before a token.
const token = new RegExp(`(?:(?<![\\w-])|(?<=\\[[\\d;]{0,20}m))(?:${tokens.join('|')})`, 'g');
const urlPassword = /(:\/\/[\w.%+-]{1,64}:)[\w.%+~=-]{6,200}(?=@)/g;
// In JSON, its line breaks are escaped.
const privateKey = /(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)((?:(?:\s|\\[rn]){1,12}[+-]?[A-Za-z0-9+/=]{16,})+)/g;

/** Masks what looks like a key, a token or a password. Keeps the length, so that formatting offsets stay right. */
export function maskLikelySecrets(text: string): string {
  const hideRest = (match: string, ...groups: unknown[]): string =>
    String(groups.find(Boolean)).padEnd(match.length, '*');
  return text
    .replace(token, hideRest)
    .replace(urlPassword, hideRest)
    .replace(privateKey, (_, header: string, body: string) => header + body.replace(/(?<!\\)[^\s\\]/g, '*'));
}

export function looksSecret(path: string): boolean {
  const names =
    /(^|\/)(\.env\.|(\.(npm|pypi|net|env)rc|\.pgpass|id_(rsa|dsa|ecdsa|ed25519))$)|(\.env|(secret|credential)s?(\.\w+)?)$/i;
  const extensions = /\.(pem|key|p12|pfx|jks|keystore|kdbx|tfstate|tfvars)$/i;
  const folders = /(^|\/)\.(ssh|aws|gnupg|kube|docker|git)\//;
  return (
    [names, extensions, folders].some((pattern) => pattern.test(path)) && !/\.(example|sample|template)$/.test(path)
  );
}
