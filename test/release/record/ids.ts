import { idOf } from '../released-rules.ts';
import { verifyScript } from '../repository.ts';

/** The stored ids that are made from a path, a process or a day, each after those that it is made from. */
export function derivedIds({ records }, server) {
  const sessions = records('session');
  const nameOf = (sessionId) => sessions.find(({ id }) => id === sessionId).name;
  const purposes = sessions.flatMap(({ id, directory }) => [`file in ${directory}`, `prompt for ${id}`]);
  const [{ repository }] = records('task');
  const rules = {
    session: ({ name, windowId }) => [name, [server, windowId]],
    run: ({ sessionId, pid, started }) => [nameOf(sessionId), [server, pid, started]],
    prompt: ({ sessionId, runId, prompt }) => [nameOf(sessionId), [runId, prompt.id]],
    ref: ({ id, text }, index) => [index, [purposes.find((purpose) => idOf(purpose, text) === id), text]],
    usage: ({ day, session, project, model }, index) => [index, [day, session, project, model]],
    'allowed-script': () => ['verify', [repository, 'verify', verifyScript]],
  };
  return Object.entries(rules).flatMap(([kind, rule]) =>
    records(kind).map((record, index) => {
      const [name, parts] = rule(record, index);
      if (idOf(...parts) !== record.id)
        throw new Error(`Expected the id of ${kind} ${name} to be made from ${JSON.stringify(parts)}, but it is not.`);
      return { name: `${kind}:${name}`, id: record.id, parts };
    }),
  );
}
