const SECRET_NAME = /^(TELEGRAM_BOT_TOKEN|(PANEGRAM|CCGRAM)_.+_API_KEY)$/;
const BOT_TOKEN = /\d{5,}:[\w-]{30,}/g;

/** A copy for child processes. Vendors' own variables, such as ANTHROPIC_API_KEY, stay: the agents need them. */
export function withoutSecrets(environment: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(environment).filter(([name]) => !SECRET_NAME.test(name)));
}

/** Includes the values that a stronger source overrides, since they may still be valid. */
export function secretsIn(sources: NodeJS.ProcessEnv[]): string[] {
  const values = sources
    .flatMap((source) => Object.entries(source))
    .flatMap(([name, value]) => (SECRET_NAME.test(name) && value?.trim() ? [value.trim()] : []));
  return [...new Set(values)];
}

export function holdsBotToken(text: string): boolean {
  return text.search(BOT_TOKEN) !== -1;
}

export function hideBotTokens(text: string): string {
  return text.replace(BOT_TOKEN, '<token>');
}
