/** A schema as sorted lines of `path: type`, so that the order of its fields and its comments make no difference. */
export function describeSchema(schema) {
  return linesOf(schema, '$').sort();
}

function linesOf(schema, path) {
  const { type, wrapped, entries, options, item, items, key, value } = schema;
  const checks = (schema.pipe ?? []).slice(1).map((step) => [step.type, step.requirement ?? []].flat().join(' '));
  const line = (text) => `${path}: ${[text, ...checks].join(', ')}`;
  if (wrapped) {
    const fallback = typeof schema.default === 'function' ? 'computed' : JSON.stringify(schema.default);
    const own = line(fallback === undefined ? type : `${type} with default ${fallback}`);
    const [first, ...rest] = linesOf(wrapped, path);
    return [`${own} ${first.slice(path.length + 2)}`, ...rest];
  }
  if (type === 'picklist' || type === 'literal') return [line(valuesOf(schema))];
  if (type === 'array') return [line(type), ...linesOf(item, `${path}[]`)];
  if (type === 'tuple') return [line(type), ...items.flatMap((each, index) => linesOf(each, `${path}[${index}]`))];
  if (type === 'record') return [line(type), ...linesOf(key, `${path}{key}`), ...linesOf(value, `${path}{}`)];
  if (type === 'union' || type === 'variant') {
    const labelOf = (option, index) => (key ? valuesOf(option.entries[key]) : index);
    return [line(type), ...options.flatMap((option, index) => linesOf(option, `${path}<${labelOf(option, index)}>`))];
  }
  if (/^((loose|strict)_)?object$/.test(type))
    return [line(type), ...Object.entries(entries).flatMap(([name, each]) => linesOf(each, `${path}.${name}`))];
  if (/^(string|number|boolean|null|unknown)$/.test(type)) return [line(type)];
  throw new Error(`A schema of type ${type} at ${path} cannot be described. Add it in test/store/describe-schema.ts.`);
}

function valuesOf({ options, literal }) {
  const spelt = (options ?? [literal]).map((each) => (typeof each === 'string' ? `'${each}'` : String(each)));
  return spelt.sort().join('|');
}
