import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { hideBotTokens } from '../system/secrets.js';
import { UserError } from '../system/user-error.js';
import { readEnvFile } from './env-file.js';

export interface SettingSources {
  environment: NodeJS.ProcessEnv;
  /** The --env-file flag. */
  envFile?: string | undefined;
  /** The --dir flag. */
  directory?: string | undefined;
}

/** One place that settings come from. */
export interface Layer {
  origin: string;
  /** Absent for the environment. */
  file?: string;
  /** What a relative path in it starts from. */
  base: string;
  values: NodeJS.ProcessEnv;
}

export interface Found {
  /** The name as the user wrote it, which may be an alias. */
  name: string;
  value: string;
  layer: Layer;
}

/** Finds Panegram's directory and reads every source, the strongest first. */
export function readLayers(sources: SettingSources): { directory: string; layers: Layer[] } {
  const given = givenLayers(sources);
  const directory = directoryFrom(given, sources);
  const path = join(directory, '.env');
  return {
    directory,
    layers: [...given, { origin: path, file: path, base: directory, values: readEnvFile(path) ?? {} }],
  };
}

/** Panegram's directory alone, for commands that need no token. */
export function loadDirectory(sources: SettingSources): string {
  return directoryFrom(givenLayers(sources), sources);
}

/** An empty value counts as unset, so a copied .env.example hides nothing that is set elsewhere. */
export function findSetting(layers: Layer[], setting: string): Found | undefined {
  // ccgram's directory holds ccgram's state, so the two never share one.
  const names = setting === 'PANEGRAM_DIR' ? [setting] : [setting, setting.replace(/^PANEGRAM_/, 'CCGRAM_')];
  if (setting.endsWith('_PROXY')) names.unshift(setting.toLowerCase());
  for (const layer of layers) {
    for (const name of names) {
      const value = layer.values[name]?.trim();
      if (value) return { name, value, layer };
    }
  }
  return undefined;
}

export function absolutePath(path: string, base: string, environment: NodeJS.ProcessEnv): string {
  // No shell has seen a value that comes from a file.
  const expanded = path.replace(/^(~|\$HOME|\$\{HOME\})(?=\/|$)/, () => environment.HOME || homedir());
  return resolve(base, expanded);
}

function givenLayers({ environment, envFile }: SettingSources): Layer[] {
  const fromEnvironment = { origin: 'the environment', base: '.', values: environment };
  if (envFile === undefined) return [fromEnvironment];
  const path = absolutePath(envFile, '.', environment);
  const values = readEnvFile(path);
  if (!values) {
    throw new UserError(
      `--env-file names ${hideBotTokens(path)}, which does not exist. Create it, or correct the path.`,
    );
  }
  return [fromEnvironment, { origin: path, file: path, base: dirname(path), values }];
}

function directoryFrom(layers: Layer[], { directory, environment }: SettingSources): string {
  if (directory) return absolutePath(directory, '.', environment);
  const found = findSetting(layers, 'PANEGRAM_DIR');
  return absolutePath(found?.value ?? '~/.panegram', found?.layer.base ?? '.', environment);
}
