/** `netifd COMMAND`. Only the part that is asked for is loaded. */
import { parseArguments, runCommand, runMain, UsageError, type Command } from '../../ipc/commands/cli';
import { closest } from '../../ipc/suggest';
import { DAEMON_OPTIONS } from './flags';

/** A command without a summary is not listed. */
type Entry = readonly [summary: string | undefined, load: () => Promise<Command>];

const COMMANDS: Readonly<Record<string, Entry>> = {
  status: ['show the interfaces', async () => (await import('./operator/status')).statusCommand],
  why: ['explain why an interface is not up', async () => (await import('./operator/why')).whyCommand],
  monitor: ['show transitions as they happen', async () => (await import('./operator/monitor')).monitorCommand],
  metrics: ['print metrics for Prometheus', async () => (await import('./operator/metrics')).metricsCommand],
  'wait-online': [
    'wait for interfaces',
    async () => (await import('../../ipc/commands/wait-online')).waitOnlineCommand,
  ],
  drain: ['take an uplink out of use, and leave it up', async () => (await import('./operator/drain')).drainCommand],
  undrain: ['put it back in use', async () => (await import('./operator/drain')).undrainCommand],
  check: ['find the problems in a file', async () => (await import('./check')).checkCommand],
  plan: ['show what a reload would change', async () => (await import('./operator/plan')).planCommand],
  reload: ['apply the configuration', async () => (await import('./operator/reload')).reloadCommand],
  try: ['apply it, and undo that unless confirmed', async () => (await import('./operator/try')).tryCommand],
  confirm: ['keep what is on trial', async () => (await import('./operator/try')).confirmCommand],
  history: ['list the configurations that ran', async () => (await import('./operator/history')).historyCommand],
  revert: ['undo a trial, or go back to one of those', async () => (await import('./operator/history')).revertCommand],
  firewall: [
    "show the firewall's rules and their hits",
    async () => (await import('./operator/firewall')).firewallCommand,
  ],
  leases: ["list the DHCP server's leases", async () => (await import('./operator/leases')).leasesCommand],
  sandbox: ['run a router in namespaces of its own', async () => (await import('./sandbox/command')).sandboxCommand],
  proto: ['list, show, write and test protocols', async () => (await import('./proto')).protoCommand],
  import: ['print a configuration for the present network', async () => (await import('./import')).importCommand],
  broker: ['serve the ubus socket apart from the daemon', async () => (await import('./broker')).brokerCommand],
  install: ['put the shell library in its place', async () => (await import('./install')).installCommand],
  uninstall: ['undo that', async () => (await import('./install')).uninstallCommand],
  ifup: [undefined, async () => (await import('../../ipc/commands/ifup')).ifupCommand],
  ifdown: [undefined, async () => (await import('../../ipc/commands/ifup')).ifdownCommand],
  ifstatus: [undefined, async () => (await import('../../ipc/commands/ifstatus')).ifstatusCommand],
  devstatus: [undefined, async () => (await import('../../ipc/commands/ifstatus')).devstatusCommand],
  ubus: [undefined, async () => (await import('../../ipc/commands/ubus')).ubusCommand],
  uci: [undefined, async () => (await import('../uci')).uciCommand],
  helper: [undefined, async () => (await import('../bus/helpers')).helperCommand],
};

function usage(): string {
  const listed = Object.entries(COMMANDS).flatMap(([name, [summary]]) =>
    summary ? `  ${name.padEnd(24)}${summary}` : [],
  );
  return `Usage: netifd [OPTION...]
       netifd COMMAND [ARGUMENT...]
Runs the network interface daemon in the foreground, or one of these commands. Each has its own --help.

${listed.join('\n')}

ifup, ifdown, ifstatus, devstatus, ubus and uci are commands too.

The daemon's options:
${DAEMON_OPTIONS}`;
}

runMain(async (args) => {
  const [name = '--help', ...rest] = args;
  if (name.startsWith('-')) parseArguments([name], { usage: usage(), options: {} });
  const entry = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (entry !== undefined) return runCommand(`netifd ${name}`, await entry[1](), rest);
  const meant = closest(name, Object.keys(COMMANDS));
  throw new UsageError(`unknown command '${name}'${meant ? `; did you mean '${meant}'?` : ''}`);
});
