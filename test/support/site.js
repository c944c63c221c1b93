#!/usr/bin/env node
// A dev server whose pages behave and misbehave: `site --port N`. Each request's path is appended to ~/requests.
// `/page?html=…` is that page, and `/redirect?to=…` leads there.
import { appendFileSync } from 'node:fs';
import { createServer } from 'node:http';

const head = '<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">';
const html = { 'content-type': 'text/html' };
let visits = 0;

const routes = {
  '/': (response) =>
    response.writeHead(200, html).end(`${head}<title>Visit ${++visits}</title>
      <style>body { margin: 0; height: 1200px; background: #f00 } @media (min-width: 800px) { body { background: #00f } }</style>`),
  '/page': (response, query) => response.writeHead(200, html).end(head + query.get('html')),
  '/redirect': (response, query) => response.writeHead(302, { location: query.get('to') }).end(),
  '/silent': () => {},
  '/endless': (response) =>
    response.writeHead(200, html).write(`${head}<body style="background: #0f0">${'more '.repeat(999)}`),
  '/download': (response) => response.writeHead(200, { 'content-disposition': 'attachment' }).end('data'),
};

const server = createServer((request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  appendFileSync(`${process.env.HOME}/requests`, `${pathname}\n`);
  if (routes[pathname]) routes[pathname](response, searchParams);
  else response.writeHead(404, html).end('Not found');
}).listen(Number(process.argv[3]), '127.0.0.1', () => console.log(`serving ${server.address().port}.`));
