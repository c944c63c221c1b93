/** `host/path`, the same for the SSH and HTTPS spellings of a remote, and free of any password in it. */
export function plainRemote(url: string): string {
  const [, host, path] =
    /^[a-z][a-z+]*:\/\/(?:[^/]*@)?([^/:]*)(?::\d*)?\/(.*)$/i.exec(url) ??
    /^(?:[^/]*@)?([^/:]+):\/?(.*)$/.exec(url) ??
    [];
  return (host === undefined ? url : `${host}/${path}`).replace(/(\.git)?\/*$/, '').toLowerCase();
}
