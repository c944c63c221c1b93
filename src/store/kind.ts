import * as v from 'valibot';

/** Turns a stored value of one version into one of the next. It gets the bare JSON, which it must not trust. */
export type Upgrade = (older: Record<string, unknown>) => unknown;

/** The format of one sort of stored value. Its version is the number of its upgrades, plus one. */
export interface Kind<Item = unknown> {
  name: string;
  schema: v.GenericSchema<unknown, Item>;
  /** Append only: users hold every released version. Any change to the schema needs one. */
  upgrades: Upgrade[];
}

export type ItemOf<Of> = Of extends Kind<infer Item> ? Item : never;

export function kind<Schema extends v.GenericSchema>(
  name: string,
  schema: Schema,
  upgrades: Upgrade[] = [],
): Kind<v.InferOutput<Schema>> & { schema: Schema } {
  return { name, schema, upgrades };
}

export function versionOf({ upgrades }: Kind): number {
  return upgrades.length + 1;
}

/** Brings a value up to date and checks it. Throws an error that says what is wrong, and never what the value holds. */
export function read<Item>(of: Kind<Item>, value: unknown, version: number): Item {
  if (version > versionOf(of)) throw new Error(`it has version ${version}, and ${versionOf(of)} is the newest known`);
  const current = of.upgrades
    .slice(version - 1)
    .reduce((older, upgrade) => upgrade(v.parse(v.record(v.string(), v.unknown()), older)), value);
  const { success, output, issues } = v.safeParse(of.schema, current, { abortEarly: true });
  if (success) return output;
  throw new Error(`${v.getDotPath(issues[0]) ?? 'it'} is not ${issues[0].expected ?? 'valid'}`);
}

/** The same for the text of a row. */
export function readJson<Item>(of: Kind<Item>, text: string, version: number): Item {
  const { success, output } = v.safeParse(v.pipe(v.string(), v.parseJson()), text);
  if (!success) throw new Error('it is not JSON');
  return read(of, output, version);
}
