import { readFile } from 'node:fs/promises';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import {
  CallToolRequestSchema,
  type CallToolResult,
  ListToolsRequestSchema,
  type Tool,
} from '@modelcontextprotocol/sdk/types.js';
import * as v from 'valibot';
import { closest, suggestion } from '../../config/spelling.js';
import { callBridge } from '../../control/client.js';
import { checkedInput } from '../../hosts/operation.js';
import { messageOf } from '../../system/log.js';
import { UserError } from '../../system/user-error.js';
import { type Input, perform, type ScriptingCommand, scriptingCommands } from './operations.js';

const maxImageBytes = 3 * 2 ** 20;
const maxImageHeight = 2000;
const pngHeightAt = 20;

const string = { schema: v.string(), json: { type: 'string' } };
const types = {
  word: string,
  sentence: string,
  text: string,
  list: { schema: v.array(v.string()), json: { type: 'array', items: string.json } },
  number: { schema: v.number(), json: { type: 'number' } },
  switch: { schema: v.boolean(), json: { type: 'boolean' } },
};

/** The command line's operations as tools. It is a child of the agent, which is how the bridge knows who asks. */
export async function serveMcp(directory: string, version: string, only?: string[]): Promise<void> {
  const offered = only?.map((name) => toolCalled(name, scriptingCommands)) ?? scriptingCommands;
  // The SDK's McpServer would check the arguments itself, and answer in its validator's words.
  const server = new Server({ name: 'panegram', version }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: offered.map(toolOf) }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }, { signal }) => {
    try {
      const entry = toolCalled(params.name, offered);
      const result = await perform(entry, inputOf(entry, params.arguments ?? {}), (operation, input) =>
        callBridge(directory, operation, input, { signal }),
      );
      if (entry.present) return { content: await contentOf(await entry.present(result)) };
      return { content: [{ type: 'text', text: result === null ? 'Done.' : JSON.stringify(result) }] };
    } catch (error) {
      return { content: [{ type: 'text', text: messageOf(error) }], isError: true };
    }
  });
  await server.connect(new StdioServerTransport());
}

/** A model's API may refuse a large picture, and the conversation with it. The text has its path anyway. */
async function contentOf({ text, image }: { text: string; image: string }): Promise<CallToolResult['content']> {
  const png = await readFile(image);
  const fits = png.length <= maxImageBytes && png.readUInt32BE(pngHeightAt) <= maxImageHeight;
  return [
    { type: 'text', text },
    ...(fits ? [{ type: 'image', mimeType: 'image/png', data: png.toString('base64') } as const] : []),
  ];
}

const nameOf = ({ path }: ScriptingCommand): string => path.join('_');

function toolCalled(name: string, among: ScriptingCommand[]): ScriptingCommand {
  const entry = among.find((each) => nameOf(each) === name);
  if (!entry) throw new UserError(`There is no tool ${name}. ${suggestion(name, among.map(nameOf))}`);
  return entry;
}

function toolOf(entry: ScriptingCommand): Tool {
  const { about, parameters } = entry;
  const properties = parameters.map((each) => [each.name, { ...types[each.type].json, description: each.about }]);
  const required = parameters.filter(({ position }) => position === 'required').map(({ name }) => name);
  return {
    name: nameOf(entry),
    description: about,
    inputSchema: {
      type: 'object',
      properties: Object.fromEntries(properties),
      ...(required.length > 0 && { required }),
    },
  };
}

function inputOf({ parameters }: ScriptingCommand, given: Input): Input {
  const names = parameters.map(({ name }) => name);
  // Models add arguments of their own, and write null for one that they leave out. Only a near miss is a mistake.
  const meant = Object.entries(given).filter(([name, value]) => value !== null && closest(name, names));
  const entries = parameters.map(({ name, type, position }): [string, v.GenericSchema] => [
    name,
    position === 'required' ? types[type].schema : v.optional(types[type].schema),
  ]);
  // They also write a port as a number.
  const spelt = meant.map(([name, value]) => [
    name,
    name === 'port' && typeof value === 'number' ? String(value) : value,
  ]);
  return checkedInput(v.strictObject(Object.fromEntries(entries)), Object.fromEntries(spelt));
}
