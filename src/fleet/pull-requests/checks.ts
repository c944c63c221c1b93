import * as v from 'valibot';

/** GitHub puts null for an item that it cannot show. */
export const nodesOf = <Item extends v.GenericSchema>(item: Item) =>
  v.object({
    nodes: v.pipe(
      v.array(v.nullable(item)),
      v.transform((nodes) => nodes.filter((node) => node !== null) as v.InferOutput<Item>[]),
    ),
  });

const maybeText = v.nullish(v.string());
const checkRun = v.object({
  id: v.string(),
  databaseId: v.nullish(v.number()),
  name: v.string(),
  conclusion: maybeText,
  checkSuite: v.object({
    app: v.nullish(v.object({ slug: v.string() })),
    workflowRun: v.nullish(v.object({ event: v.string(), workflow: v.object({ name: v.string() }) })),
  }),
  ...{ title: maybeText, summary: maybeText, text: maybeText, detailsUrl: maybeText },
});
const status = v.object({
  id: v.string(),
  context: v.string(),
  state: v.string(),
  ...{ description: maybeText, targetUrl: maybeText },
});
const rollup = v.object({
  state: v.string(),
  contexts: v.object({ totalCount: v.number(), ...nodesOf(v.union([checkRun, status])).entries }),
});

export const lastCommit = nodesOf(
  v.object({ commit: v.object({ oid: v.string(), statusCheckRollup: v.nullable(rollup) }) }),
);

/** What the checks say of themselves can be long, so a poll leaves it out. */
export const lastCommitFields = (withOutput: boolean): string => `
  commits(last: 1) { nodes { commit { oid statusCheckRollup { state contexts(first: 100) { totalCount nodes {
    ... on CheckRun {
      id databaseId name conclusion ${withOutput ? 'title summary text detailsUrl' : ''}
      checkSuite { app { slug } workflowRun { event workflow { name } } }
    }
    ... on StatusContext { id context state ${withOutput ? 'description targetUrl' : ''} }
  } } } } } }`;

export interface Check {
  id: string;
  name: string;
  result: 'passed' | 'running' | 'cancelled' | 'failed';
  /** Only a job of GitHub Actions has a log to fetch. */
  job?: number | undefined;
  output: string;
}

/** Of a check that ran several times, only the last run counts. */
export function checksIn({ nodes: [last] }: v.InferOutput<typeof lastCommit>): Check[] {
  const { state = '', contexts } = last?.commit.statusCheckRollup ?? {};
  const order = (node: object): number => ('databaseId' in node ? Number(node.databaseId) : 0);
  const checks = new Map<string, Check>();
  for (const node of contexts?.nodes.toSorted((a, b) => order(a) - order(b)) ?? []) {
    if ('context' in node) {
      const { id, context: name, description, targetUrl } = node;
      checks.set(name, { id, name, result: resultOf(node.state), output: together(description, targetUrl) });
      continue;
    }
    const { app, workflowRun: run } = node.checkSuite;
    const name = run ? `${run.workflow.name} / ${node.name}` : node.name;
    checks.set(JSON.stringify([app?.slug, run?.event, name]), {
      id: node.id,
      name,
      result: resultOf(node.conclusion ?? 'PENDING'),
      job: (run && node.databaseId) ?? undefined,
      output: together(node.title, node.summary, node.text, node.detailsUrl),
    });
  }
  const all = [...checks.values()];
  // GitHub's verdict on them all stands in for those that it did not list.
  const rest: Check = { id: 'rest', name: 'One beyond the first 100', result: resultOf(state), output: '' };
  const isRestNews = contexts && contexts.totalCount > contexts.nodes.length;
  return isRestNews && !all.some(({ result }) => result === rest.result) ? [...all, rest] : all;
}

function resultOf(state: string): Check['result'] {
  if (['SUCCESS', 'NEUTRAL', 'SKIPPED'].includes(state)) return 'passed';
  if (['PENDING', 'EXPECTED'].includes(state)) return 'running';
  return ['CANCELLED', 'STALE'].includes(state) ? 'cancelled' : 'failed';
}

function together(...parts: (string | null | undefined)[]): string {
  return parts.filter(Boolean).join('\n');
}
