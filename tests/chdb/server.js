// ClickHouse's HTTP interface, as far as weir uses it, in front of chdb's engine:
//   server.js PORT FOLDER [SHARD_PORT]
// The cluster "weir" is that engine alone, or the server with that TCP port. A statement that the engine refuses is told
// on standard error.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Session } from 'chdb';

const [port, folder, shardPort = port] = process.argv.slice(2);
const scratch = `${folder}/rows`;
mkdirSync(folder);
writeFileSync(
  `${folder}/config.xml`,
  `<clickhouse><tcp_port>${port}</tcp_port><remote_servers><weir><shard><replica>
     <host>127.0.0.1</host><port>${shardPort}</port>
   </replica></shard></weir></remote_servers></clickhouse>`,
);
const engine = new Session(`${folder}/data`, { connectionArgs: [`--config-file=${folder}/config.xml`] });

function insert(table, rows) {
  writeFileSync(scratch, rows);
  engine.query(`INSERT INTO ${table} FROM INFILE '${scratch}' FORMAT RowBinary`);
}

function answer(parameters, body) {
  const { query, wanted_structure, wanted_format, wait_end_of_query, ...settings } = Object.fromEntries(parameters);
  for (const [name, value] of Object.entries(settings)) engine.query(`SET ${name} = ${value}`);
  if (wanted_format) {
    engine.query('DROP TEMPORARY TABLE IF EXISTS wanted');
    engine.query(`CREATE TEMPORARY TABLE wanted (${wanted_structure})`);
    insert('wanted', body.subarray(body.indexOf('\r\n\r\n') + 4, body.lastIndexOf('\r\n--')));
  }
  const table = query.match(/^INSERT INTO (\S+) FORMAT RowBinary$/)?.[1];
  if (table) return insert(table, body);
  if (!wait_end_of_query || !query.endsWith('FORMAT RowBinary')) return engine.query(query, 'TSV');
  rmSync(scratch, { force: true });
  engine.query(query.replace(/FORMAT RowBinary$/, `INTO OUTFILE '${scratch}' $&`));
  return readFileSync(scratch);
}

createServer(async (request, response) => {
  const body = await buffer(request).catch(() => null);
  try {
    response.end(body && answer(new URL(request.url, 'http://localhost').searchParams, body));
  } catch (error) {
    console.error(`refused: ${error.message}`);
    response.writeHead(500).end(error.message);
  }
}).listen(port, '127.0.0.1');
