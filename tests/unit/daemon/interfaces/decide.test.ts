// The state machine as a table: a state and facts in, a state and actions out.
import { describe, expect, test } from 'vitest';
import { noDevice } from '../../../../daemon/interfaces/lifecycle/blockers';
import { applyCommand } from '../../../../daemon/interfaces/lifecycle/commands';
import { decide, nextDeadline } from '../../../../daemon/interfaces/lifecycle/decide';
import { initialState, stop } from '../../../../daemon/interfaces/lifecycle/state';

function frozen(value) {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

const NOW = 1000;
const ETH0 = { index: 2, name: 'eth0' };
const MAC = '02:00:00:00:00:01';
const client = { name: 'client', options: { word: { form: 'option' } }, setup() {}, teardown() {} };
const stateless = { ...client, teardown: undefined };
const config = { name: 'wan', proto: 'client', auto: true, carrierLossDelay: 0, renew: true, options: {}, general: {} };
const device = { status: 'ready', link: ETH0, mac: MAC, ports: '' };
const unplugged = { ...device, outage: 'eth0 has no carrier' };
const absent = { status: 'blocked', blocker: { ...noDevice('device eth0 is missing'), deviceLost: true } };

const starting = { ...config, protocol: client, device: ETH0, mac: MAC, phase: 'running', dependencies: [], paths: [] };
const link = { name: 'eth0', usable: true, carrier: true };
const leased = { ...starting, report: {}, link };
const unlinked = { ...leased, link: { name: 'own0', missing: true, usable: false, carrier: false } };
const ended = (manner, more = {}) => ({ ...starting, phase: 'over', ending: { reason: 'why', manner, ...more } });

const up = { status: { state: 'up', reason: '' }, upSince: NOW - 5, seen: { ports: '', reportedCarrier: true } };
const runtime = (more) => ({ runtime: { auto: true, autostart: true, ...more } });
const edited = (more) => ({ config: { ...config, ...more } });
const status = (state, reason) => ({ status: { state, reason } });
const announce = (action) => ({ type: 'announce', action });
const START = { type: 'start', device: ETH0, mac: MAC };
const DISCARD = { type: 'discard' };

const PEER = { host: '192.0.2.9' };
const via = (name) => ({ interface: name, device: name, addresses: {} });
const tunnel = (path, dependency = PEER) => ({
  ...leased,
  dependencies: [{ dependency, underlay: via('a') }],
  paths: [{ earlierWorks: true, ...path }],
});

// prettier-ignore
const DECISIONS = [
  // What it is about, the state, the facts, the actions, and what the next state has.
  ['starts on a ready device', {}, {}, [START], { attemptSince: NOW }],
  ['starts without a device if it needs none', {}, { device: { status: 'unused' } }, [{ type: 'start' }], {}],
  ['waits for a missing device', {}, { device: absent }, [], status('waiting', 'device eth0 is missing')],
  ['waits for a carrier', {}, { device: unplugged }, [], status('waiting', 'eth0 has no carrier')],
  ['needs no carrier with force_link', edited({ forceLink: true }), { device: unplugged }, [START], {}],
  ['stays down after ifdown', runtime({ autostart: false }), {}, [], status('down', 'it was taken down')],
  ['names auto 0', { ...runtime({ autostart: false }), ...edited({ auto: false }) }, {}, [], status('down', 'its section says auto 0')],
  ['names a bad section before a missing device', {}, { device: absent, configError: { state: 'down', reason: 'bad' } }, [], status('down', 'bad')],
  ['waits until its protocol is available', {}, { protocol: { ...client, startsUnavailable: true } }, [], status('waiting', 'client says that it is not available')],
  ['waits for what the last session lacked', { unmet: PEER }, {}, [], status('waiting', 'waiting for a route to 192.0.2.9')],
  ['starts when that can be reached', { unmet: PEER }, { unmetIsReachable: true }, [START], { unmet: undefined }],
  ['pauses after a failure', { retry: { at: NOW + 1, reason: 'no luck' } }, {}, [], status('backing-off', 'no luck')],
  ['starts when the pause is over', { retry: { at: NOW, reason: '' } }, {}, [START], { retry: undefined }],
  ['drops the pause when something blocks it', { retry: { at: NOW + 9, reason: '' } }, { device: absent }, [], { retry: undefined }],

  ['is starting until there is a report', {}, { session: starting }, [], status('starting', 'client is setting it up')],
  ['comes up with a report on a usable link', {}, { session: leased }, [], { ...status('up', ''), upSince: NOW }],
  ['waits for the reported link', {}, { session: { ...leased, report: { device: 'ppp0' }, link: { ...link, usable: false } } }, [], status('starting', 'waiting for device ppp0')],
  ['starts over after checkup_interval', { ...edited({ checkupInterval: 9 }), attemptSince: NOW - 9 }, { session: starting }, [stop('it was not up after 9 s')], {}],
  ['leaves an interface that is up alone after it', { ...up, ...edited({ checkupInterval: 9 }), attemptSince: 0 }, { session: leased }, [], up],
  ['says that it has no carrier while it stays up', { ...up, ...edited({ forceLink: true }) }, { session: leased, device: unplugged }, [], status('up', 'eth0 has no carrier')],
  ['stops at once without a carrier', up, { session: leased, device: unplugged }, [stop('eth0 has no carrier', 'abrupt')], {}],
  ['rides out carrier_loss_delay', { ...up, ...edited({ carrierLossDelay: 5 }) }, { session: leased, device: unplugged }, [], { seen: { carrierLostAt: NOW } }],
  ['but no longer', { ...up, ...edited({ carrierLossDelay: 5 }), seen: { carrierLostAt: NOW - 5 } }, { session: leased, device: unplugged }, [stop('eth0 has no carrier', 'abrupt')], {}],
  ['renews when the ports change', up, { session: leased, device: { ...device, ports: 'eth1' } }, [{ type: 'renew' }], { seen: { ports: 'eth1' } }],
  ['unless renew is 0', { ...up, ...edited({ renew: false }) }, { session: leased, device: { ...device, ports: 'eth1' } }, [], {}],
  ['goes down when the report is withdrawn', { ...up, ...runtime({ data: { a: 1 } }) }, { session: starting }, [announce('ifdown')], { upUntilEnd: false, runtime: { data: undefined } }],
  ['forgets failures after a stable time', { ...up, upSince: NOW - 30, failures: 4 }, { session: starting }, [announce('ifdown')], { failures: 0 }],
  ['but not after a short one', { ...up, failures: 4 }, { session: starting }, [announce('ifdown')], { failures: 4 }],

  ['is up but demoted while its probes fail', up, { session: leased, verdict: { health: 'offline', reason: 'silence' } }, [], { status: { state: 'up', health: 'offline', reason: 'silence' } }],
  ['is offline when drained, whatever they say', { ...up, ...runtime({ drained: true }) }, { session: leased, verdict: { health: 'online' } }, [], { status: { health: 'offline' } }],
  ['is offline with the interface below it', up, { session: leased, demotedLower: { name: 'dsl', health: 'offline' } }, [], { status: { health: 'offline', reason: 'offline, because dsl is' } }],
  ['unless its own probes are answered', up, { session: leased, verdict: { health: 'online' }, demotedLower: { health: 'offline' } }, [], { status: { health: 'online' } }],

  ['restarts for new options', { ...up, ...edited({ options: { word: 'b' } }) }, { session: leased }, [stop('its client options have changed')], {}],
  ['restarts for another protocol', { ...up, ...edited({ proto: 'other' }) }, { session: leased }, [stop('its protocol is now other')], {}],
  ['restarts for another handler', up, { session: leased, protocol: { ...client } }, [stop('its handler has changed')], {}],
  ['restarts on another device', up, { session: leased, device: { ...device, link: { ...ETH0, index: 3 } } }, [stop('its device has changed')], {}],
  ['takes a new metric in place', { ...up, ...edited({ general: { metric: 5 } }) }, { session: leased }, [{ type: 'update', change: { general: { metric: 5 } } }], {}],
  ['sets a stateless protocol up again, and tells scripts as netifd would', { ...up, ...edited({ options: { word: 'b' } }) }, { protocol: stateless, session: { ...leased, protocol: stateless } }, [announce('ifdown'), { type: 'setup' }], {}],
  ['restarts a client for a new MAC address', up, { session: leased, device: { ...device, mac: 'new' } }, [stop('the MAC address of eth0 has changed')], {}],
  ['but not for one that its setup has set', {}, { session: { ...starting, phase: 'setup' }, device: { ...device, mac: 'new' } }, [{ type: 'update', change: { mac: 'new' } }], {}],
  ['nor a session that an earlier release stored without one', up, { session: { ...leased, mac: undefined } }, [{ type: 'update', change: { mac: MAC } }], {}],

  ['stops when its peer is out of reach', up, { session: tunnel({}) }, [{ type: 'stop', ending: { reason: 'waiting for a route to 192.0.2.9', manner: 'abrupt', unmet: PEER } }], {}],
  ['stops when its uplink falls, although another would do', up, { session: tunnel({ underlay: via('b'), earlierWorks: false }) }, [stop('a went down', 'abrupt')], {}],
  ['follows a better uplink', up, { session: tunnel({ underlay: via('b') }) }, [{ type: 'update', change: { dependencies: [{ dependency: PEER, underlay: via('b') }] } }], {}],
  ['sets a stateless tunnel up again there', up, { protocol: stateless, session: { ...tunnel({ underlay: via('b') }), protocol: stateless } }, [{ type: 'setup' }], {}],
  ['carries on without an optional peer', up, { session: tunnel({}, { optional: true }) }, [{ type: 'update', change: { dependencies: [{ dependency: { optional: true }, underlay: undefined }] } }], {}],
  ['fails when its link is refused', {}, { session: { ...leased, link: { ...link, usable: false, error: { code: 'DEVICE_CLAIM_FAILED', message: 'no' } } } }, [{ type: 'add-error', error: { code: 'DEVICE_CLAIM_FAILED', message: 'no' } }, stop('no', 'failure')], {}],
  ['notes when its link is deleted', up, { session: unlinked }, [announce('ifdown')], { seen: { linkDeletedAt: NOW } }],
  ['also if the link went down first', { seen: { reportedLink: 'own0' } }, { session: unlinked }, [], { seen: { linkDeletedAt: NOW } }],
  ['but only waits for a link that it was never up on', { ...up, seen: { reportedLink: 'other' } }, { session: unlinked }, [announce('ifdown')], { seen: { linkDeletedAt: undefined } }],
  ['fails when the link stays away', { seen: { reportedLink: 'own0', linkDeletedAt: NOW - 3 } }, { session: unlinked }, [stop('own0 was deleted', 'failure')], {}],
  ['gives a program that manages the link longer', { seen: { reportedLink: 'own0', linkDeletedAt: NOW - 3 } }, { session: { ...unlinked, report: { external: true } } }, [], {}],
  ['carries on when the link is back', { seen: { reportedLink: 'own0', linkDeletedAt: NOW - 9 } }, { session: leased }, [], status('up', '')],

  ['keeps its objects during an orderly teardown', { ...up, ...status('stopping', '') }, { session: { ...leased, phase: 'teardown', ending: { reason: 'why', manner: 'orderly' } } }, [], { ...status('stopping', 'why'), upSince: NOW - 5 }],
  ['announces ifdown once', { upUntilEnd: true, upSince: 1, errors: [{ code: 'OLD' }] }, { session: ended('orderly') }, [DISCARD], { upSince: undefined, errors: [] }],
  ['announces the end of a session that never came up', {}, { session: ended('orderly') }, [announce('ifdown'), DISCARD], {}],
  ['but not if it only lacked a route', {}, { session: ended('abrupt', { unmet: PEER }) }, [DISCARD], { unmet: PEER }],
  ['doubles the pause with each failure', { failures: 2 }, { session: ended('failure') }, [announce('ifup-failed'), DISCARD], { failures: 3, retry: { at: NOW + 2, reason: 'why' } }],
  ['up to a minute', { failures: 40 }, { session: ended('failure') }, [announce('ifup-failed'), DISCARD], { retry: { at: NOW + 60 } }],
  ['gives up when the protocol says so', runtime({ blocked: true }), { session: ended('failure') }, [announce('ifup-failed'), DISCARD], { runtime: { autostart: false }, failures: 0 }],

  ['removes a dynamic interface with its device', { ...up, ...runtime({ dynamic: {} }) }, { session: leased, device: absent }, [stop('device eth0 is missing', 'abrupt')], { removing: true }],
  ['but lets a new one wait for it', runtime({ dynamic: {} }), { device: absent }, [], { removing: false }],
  ['does not start a dynamic client beside a configured one', runtime({ dynamic: {} }), { rival: 'wan6' }, [], { removing: true, ...status('down', 'wan6 runs client on its device already') }],
  ['removes a dynamic tunnel with its parent', { ...up, seen: { parentUp: true } }, { session: leased, parentUp: false }, [stop('it was removed')], { removing: true }],
];

const stateWith = (more) => frozen({ ...initialState(config, NOW - 1), ...more });
const factsWith = (more) => frozen({ time: NOW, random: 0.5, protocol: client, device, ...more });

describe('decide', () => {
  test.each(DECISIONS)('%s', (_about, state, facts, actions, next) => {
    const decision = decide(stateWith(state), factsWith(facts));
    expect(decision.actions).toEqual(actions);
    expect(decision.state).toMatchObject(next);
    if (actions.length === 0) expect(decide(decision.state, factsWith(facts))).toEqual(decision);
  });

  test.each([
    ['the end of a pause', { retry: { at: NOW + 4 } }, {}, NOW + 4],
    [
      'the end of carrier_loss_delay',
      { ...edited({ carrierLossDelay: 7 }), seen: { carrierLostAt: NOW } },
      { session: leased },
      NOW + 7,
    ],
    ['the end of the wait for a deleted link', { seen: { linkDeletedAt: NOW } }, { session: unlinked }, NOW + 3],
    ['checkup_interval', edited({ checkupInterval: 9 }), { session: starting }, NOW + 8],
    ['nothing else', up, { session: leased }, Infinity],
  ])('is asked again at %s', (_about, state, facts, deadline) => {
    expect(nextDeadline(stateWith(state), factsWith(facts))).toBe(deadline);
  });
});

const error = (code) => ({ subsystem: 'client', code, message: code.toLowerCase() });
const failing = { failures: 3, retry: { at: NOW + 9 }, errors: [error('A')] };
const calm = { failures: 0, retry: undefined };

// prettier-ignore
const COMMANDS = [
  ['ifup tries at once', { ...failing, ...runtime({ autostart: false, blocked: true }) }, { type: 'up' }, [], { ...calm, errors: [], runtime: { autostart: true, blocked: undefined } }],
  ['ifdown stops the session', up, { type: 'down' }, [stop('it was taken down')], { runtime: { autostart: false } }],
  ['ifdown removes a dynamic interface', runtime({ dynamic: {} }), { type: 'down' }, [stop('it was taken down')], { removing: true }],
  ['NO_DEVICE outlasts ifdown', { status: { blocker: absent.blocker } }, { type: 'down' }, [stop('it was taken down')], { errors: [{ code: 'NO_DEVICE' }] }],
  ['a reload ends a pause, and keeps the errors', failing, { type: 'configure', config }, [], { ...calm, errors: [error('A')] }],
  ['an edit clears them', failing, { type: 'configure', ...edited({ metric: 1 }) }, [], { errors: [] }],
  ['a reload does not undo ifdown', runtime({ autostart: false }), { type: 'configure', ...edited({ metric: 1 }) }, [], { runtime: { autostart: false } }],
  ['a new auto does', runtime({ auto: false, autostart: false }), { type: 'configure', config }, [], { runtime: { autostart: true } }],
  ['a restart of the network forgets ifdown', runtime({ autostart: false }), { type: 'reset' }, [stop('the network is being restarted')], { runtime: { autostart: true } }],
  ['an error is listed once', { errors: [error('A'), error('B')] }, { type: 'add-error', error: error('A') }, [], { errors: [error('B'), error('A')] }],
  ['errors are cleared by code', { errors: [error('A'), error('B')] }, { type: 'clear-errors', code: 'A' }, [], { errors: [error('B')] }],
];

describe('applyCommand', () => {
  test.each(COMMANDS)('%s', (_about, state, command, actions, next) => {
    const decision = applyCommand(stateWith(state), command);
    expect(decision.actions).toEqual(actions);
    expect(decision.state).toMatchObject(next);
  });

  test('a reload without an edit gives the same state, so nothing runs', () => {
    const { state } = decide(stateWith({}), factsWith({ session: leased }));
    expect(applyCommand(state, { type: 'configure', config: { ...config } }).state).toBe(state);
  });
});
