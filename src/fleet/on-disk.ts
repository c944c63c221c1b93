import { lstatSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../system/log.js';

/** What lies at a path that git names. Nothing, too, where one of its folders has become a file. */
export function onDisk(root: string, path: string): Stats | undefined {
  try {
    return lstatSync(join(root, path));
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ELOOP'].some((code) => code === codeOf(error))) return undefined;
    throw error;
  }
}
