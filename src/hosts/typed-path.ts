/** Phones curl quotes, in the way of the keyboard's language, and a path in code formatting comes with backticks. */
export const quoted = /^(?:["“”„«](.+?)["“”»]|['‘’‚](.+?)['‘’]|`(.+?)`)(?=\s|$)/;

export function unquoted(text: string): string {
  const [whole, ...inner] = quoted.exec(text) ?? [];
  return whole === text ? inner.join('') : text.replaceAll('\\ ', ' ');
}
