import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/run';
import { workbench } from '../support/uci-workbench';

test('a commit waits for the lock, and then works on the file as it has become', async () => {
  const { path, batch, file } = workbench('config t s\n');
  await batch('set demo.new=t');
  const holder = spawn('flock', [path, 'sh', '-c', 'echo locked; read _; echo "# edited" >"$0~"; mv "$0~" "$0"', path]);
  await once(holder.stdout, 'data');
  const commit = batch('commit demo');
  holder.stdin.end('\n');
  await commit;
  expect(file()).toBe("# edited\n\nconfig t 'new'\n");
});

test('processes that stage and commit at once lose nothing and double nothing', async () => {
  const { folder, path, batch } = workbench('config t s\n');
  const writers = ['a', 'b', 'c', 'd'];
  const items = (writer: string) => Array.from({ length: 15 }, (_, index) => `${writer}${index}`);
  await Promise.all(
    writers.map((writer) => {
      const flags = ['-c', dirname(path), '-t', join(folder, 'staged'), 'batch'];
      const running = promisify(execFile)(join(PROJECT, 'dist/uci.cjs'), flags);
      const commands = items(writer).map((item) => `add_list demo.s.l=${item}\nadd demo u\ncommit demo\n`);
      running.child.stdin!.end(commands.join(''));
      return running;
    }),
  );
  expect((await batch('get demo.s.l')).trim().split(' ').sort()).toEqual(writers.flatMap(items).sort());
  expect((await batch('show')).match(/=u$/gm)).toHaveLength(60);
  expect(await batch('changes')).toBe('');
});
