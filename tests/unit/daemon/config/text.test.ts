import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { loadNameTables } from '../../../../daemon/config/names';
import { decodeText, MAX_FILE_BYTES, readConfigText } from '../../../../daemon/config/syntax/text';
import { file, LAN, readText } from './reading';

const folder = mkdtempSync(join(tmpdir(), 'config-'));
afterAll(() => rmSync(folder, { recursive: true }));

describe('files as people save them', () => {
  const clean = `# Büro\n${file(`${LAN}, ip6addr 2001:db8::a/64, macaddr 02:00:00:00:00:0a, auto 1, peerdns 0`)}`;
  const meaning = (text: string) => {
    const { interfaces, ...rest } = readText(text);
    // Handlers get `general` as it is written.
    return { ...rest, lan: { ...interfaces.get('lan'), general: undefined } };
  };

  it.each([
    ['with a byte order mark', Buffer.from(`\ufeff${clean}`)],
    ['in UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['in UTF-16, high byte first', Buffer.from(`\ufeff${clean}`, 'utf16le').swap16()],
    ['in UTF-16 without a mark', Buffer.from(clean, 'utf16le')],
    ['with CRLF', Buffer.from(clean.replaceAll('\n', '\r\n'))],
    ['with CRLF, in UTF-16', Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le').swap16()],
    ['with CR', Buffer.from(clean.replaceAll('\n', '\r'))],
    ['in Latin-1', Buffer.from(clean, 'latin1')],
    ['without a final newline', Buffer.from(clean.trimEnd())],
    ['with no-break spaces', Buffer.from(clean.replaceAll(/[ \t]/g, '\u00a0'))],
    ['with booleans as words', Buffer.from(clean.replace('auto 1', 'auto Enabled').replace('dns 0', 'dns OFF'))],
    ['with addresses in upper case', Buffer.from(clean.replace('db8::a', '0DB8:0::A').replace(':0a', ':0A'))],
    ['with spaces inside the quotes', Buffer.from(clean.replace(/(eth0|static|192\S+)/g, "' $1 '"))],
  ])('reads one %s like a clean one', (_, bytes) => {
    expect(meaning(decodeText(bytes))).toEqual({ ...meaning(clean), said: [] });
  });

  it.each([
    ['a\r\r\nb\r\n', 'a\nb\n'],
    ['a\r\rb\n', 'a\n\nb\n'],
    ['a\rb\nc\r\n', 'a\rb\nc\n'],
  ])('reads the line ends of %j, and leaves the bytes as they are', (saved, read) => {
    const bytes = Buffer.from(saved);
    expect([decodeText(bytes), bytes.toString()]).toEqual([read, saved]);
  });

  it('does not guess the encoding of a value', () => {
    const text = decodeText(Buffer.from(file('interface wan: proto pppoe, password süß'), 'latin1'));
    expect(readText(text).said).toEqual([expect.stringMatching(/^network:3: warning: the value is not UTF-8/)]);
  });
});

describe('readConfigText', () => {
  it('finds no fault with a missing file', () => {
    expect(readConfigText(join(folder, 'missing'))).toBeUndefined();
  });

  it('says why it cannot read', () => {
    expect(() => readConfigText(folder)).toThrow('cannot read the file: it is a directory');
  });

  it('refuses a file over the limit, and one without end', () => {
    const path = join(folder, 'large');
    writeFileSync(path, '');
    truncateSync(path, MAX_FILE_BYTES + 1);
    for (const each of [path, '/dev/zero']) expect(() => readConfigText(each)).toThrow('limit of 64 MiB');
  });
});

describe('loadNameTables', () => {
  it('knows the usual names without any file', () => {
    const names = loadNameTables(join(folder, 'empty'));
    expect([names.table('main'), names.routeProtocol('static'), names.ipProtocol('udp')]).toEqual([254, 4, 17]);
    expect(names.table('constructor')).toBeUndefined();
  });

  it("reads the machine's files when first asked", () => {
    const names = loadNameTables(folder);
    mkdirSync(join(folder, 'etc/iproute2/rt_tables.d'), { recursive: true });
    writeFileSync(join(folder, 'etc/iproute2/rt_tables'), '# 1 old\n100\tvpn # note\r\n101 vpn\n');
    writeFileSync(join(folder, 'etc/iproute2/rt_tables.d/more.conf'), '0x200 lab\n');
    writeFileSync(join(folder, 'etc/protocols'), 'ospf 89 OSPFIGP\n');
    expect(['vpn', 'lab', 'old'].map((name) => names.table(name))).toEqual([100, 512, undefined]);
    expect(names.ipProtocol('ospf')).toBe(89);
  });
});
