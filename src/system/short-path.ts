/** With `~` for the home directory of the machine that the path is on. */
export function shortPath(path: string, home: string): string {
  return home !== '' && `${path}/`.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}
