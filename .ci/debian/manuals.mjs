// Writes the manual pages from what the commands say to --help, so that the two cannot disagree.
//
//   node manuals.mjs PACKAGE_FOLDER OUTPUT_FOLDER
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const [home, output] = process.argv.slice(2);
const { version } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'));

/** The pages of ifup and ifdown have a prefix, because ifupdown has the plain names. */
const PAGES = {
  netifd: { summary: 'the network interface daemon', command: [] },
  'netifd-ifup': { summary: 'start network interfaces', command: ['ifup'] },
  'netifd-ifdown': { summary: 'stop network interfaces', command: ['ifdown'] },
  ifstatus: { summary: 'print the status of a network interface', command: ['ifstatus'] },
  devstatus: { summary: 'print the status of a network device', command: ['devstatus'] },
  ubus: { summary: 'call methods and watch events on the bus', command: ['ubus'] },
  uci: { summary: 'read and edit configuration files', command: ['uci'] },
};

const FILES = `  /etc/config/network  the configuration
  /etc/hotplug.d/iface  scripts that run when an interface changes
  /lib/netifd/proto  protocol handlers
  /tmp/resolv.conf.d/resolv.conf.auto  the name servers of the interfaces that are up
  /run/netifd  what the next daemon needs to take over
  /usr/share/doc/netifd-ts  the full manual`;

const help = (words) => execFileSync(join(home, 'dist/netifd.cjs'), [...words, '--help'], { encoding: 'utf8' });

const escape = (text) => `\\&${text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replaceAll("'", '\\(aq')}`;

/** An indented line is a term with its meaning, or goes on with the meaning before it. */
function roff(text) {
  let startsParagraph = true;
  const convert = (line) => {
    const [, term, meaning] = /^ {2,6}(\S.*?)(?: {2,}(.*))?$/.exec(line) ?? [];
    const isFirst = startsParagraph;
    startsParagraph = line === '' || line.startsWith('Usage:') || (term === undefined && line.endsWith(':'));
    if (line === '') return [];
    if (term !== undefined) return ['.TP', `\\fB${escape(term)}\\fR`, escape(meaning ?? '')];
    if (line.startsWith('Usage: ')) return ['.PP', `\\fB${escape(line.slice('Usage: '.length))}\\fR`];
    return [...(isFirst ? ['.PP'] : []), escape(line.trim())];
  };
  return text.trimEnd().split('\n').flatMap(convert);
}

function subcommandSections(words) {
  const ownPages = Object.values(PAGES).flatMap(({ command }) => command);
  const names = new Set(Array.from(help(words).matchAll(/^ {2}([a-z][a-z-]*)\b/gm), ([, name]) => name));
  return [...names]
    .filter((name) => !ownPages.includes(name))
    .flatMap((name) => [
      `.SS ${escape(['netifd', ...words, name].join(' '))}`,
      ...roff(help([...words, name])),
      ...(name === 'proto' ? subcommandSections([name]) : []),
    ]);
}

for (const [name, { summary, command }] of Object.entries(PAGES)) {
  const [, usage, description] = /^Usage: (.*(?:\n {7}\S.*)*)\n([^]*)/.exec(help(command));
  const others = Object.keys(PAGES).filter((other) => other !== name);
  const lines = [
    `.TH ${name.toUpperCase()} 8 "" "netifd-ts ${version}" "System Administration"`,
    '.nh',
    '.ad l',
    ...['.SH NAME', `${name} \\- ${summary}`],
    ...['.SH SYNOPSIS', ...usage.split(/\n +/).flatMap((form) => [`\\fB${escape(form)}\\fR`, '.br'])],
    ...['.SH DESCRIPTION', ...roff(description)],
    ...(name === 'netifd' ? ['.SH COMMANDS', ...subcommandSections([]), '.SH FILES', ...roff(FILES)] : []),
    ...['.SH SEE ALSO', others.map((other) => `\\fB${other}\\fR(8)`).join(', ')],
  ];
  writeFileSync(join(output, `${name}.8`), `${lines.join('\n')}\n`);
}
