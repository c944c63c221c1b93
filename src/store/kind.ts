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
  if (!Number.isInteger(version) || version < 1) throw new Error('it has no valid version');
  if (version > versionOf(of)) throw new Error(`it has version ${version}, and ${versionOf(of)} is the newest known`);
  const { success, output, issues } = v.safeParse(of.schema, upgraded(of, value, version), { abortEarly: true });
  if (success) return output;
  const [issue] = issues;
  const fault = issue.input === undefined ? 'missing' : `not ${issue.expected ?? 'valid'}`;
  throw new Error(`${v.getDotPath(issue) ?? 'it'} is ${fault}`);
}

/** The same for the text of a row. */
export function readJson<Item>(of: Kind<Item>, text: string | Buffer, version: number): Item {
  const { success, output } = v.safeParse(v.pipe(v.string(), v.parseJson()), String(text));
  if (!success) throw new Error('it is not JSON');
  return read(of, output, version);
}

function upgraded({ upgrades }: Kind, value: unknown, version: number): unknown {
  return upgrades.slice(version - 1).reduce((older, upgrade, index) => {
    try {
      return upgrade(v.parse(v.record(v.string(), v.unknown()), older));
    } catch {
      // The error's own message may quote the value.
      throw new Error(`it does not fit the upgrade from version ${version + index}`);
    }
  }, value);
}
