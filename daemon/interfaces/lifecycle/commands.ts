/** All that people, programs and protocols can do to an interface, as pure transitions. */
import { sameData, type JsonObject } from '../../../protocols/api/json';
import type { InterfaceConfig } from '../../config/model';
import type { KernelRoute } from '../../kernel/objects';
import type { InterfaceError, RuntimeState } from '../snapshot';
import { missingDeviceError } from '../status/missing-device';
import { stop, type Action, type Decision, type InterfaceState } from './state';

const MAX_ERRORS = 16;

export type Command =
  /** The section as it is after a reload, edited or not. */
  | { readonly type: 'configure'; readonly config: InterfaceConfig }
  | { readonly type: 'up' | 'down' | 'renew' | 'restart' | 'remove' }
  /** As at a first start: nothing that was said over the bus counts any more. */
  | { readonly type: 'reset' }
  | { readonly type: 'set'; readonly runtime: Partial<RuntimeState> }
  | { readonly type: 'set-data'; readonly data: JsonObject }
  | { readonly type: 'add-host-route'; readonly route: KernelRoute }
  | { readonly type: 'add-error'; readonly error: InterfaceError; readonly replacesAll: boolean }
  /** Without a code, all go. */
  | { readonly type: 'clear-errors'; readonly code?: string };

const NO_BACKOFF = { failures: 0, retry: undefined } as const;

/** Gives `state` itself if the command changes nothing. */
export function applyCommand(state: InterfaceState, command: Command): Decision {
  const { runtime, errors, status, config } = state;
  const become = (change: Partial<InterfaceState>, ...actions: Action[]): Decision => {
    const next = { ...state, ...change };
    return { state: sameData(next, state) ? state : next, actions };
  };
  const withRuntime = (change: Partial<RuntimeState>): Partial<InterfaceState> => ({
    runtime: { ...runtime, ...change },
  });
  const removingIfDynamic = runtime.dynamic !== undefined || state.removing;

  switch (command.type) {
    case 'configure':
      return become(configure(state, command.config));
    case 'up': {
      const wanted = withRuntime({ autostart: true, blocked: undefined });
      return become({ ...wanted, ...NO_BACKOFF, unmet: undefined, errors: status.state === 'up' ? errors : [] });
    }
    case 'down': {
      // As in netifd, `NO_DEVICE` outlasts `ifdown`, although the device may come meanwhile.
      const missing = missingDeviceError(status, errors);
      const kept = missing ? [{ ...missing, message: `before it was taken down: ${missing.message}` }] : errors;
      // The session is stopped at once, so that an `up` that follows cannot make it as if nothing had been said.
      const change = { ...withRuntime({ autostart: false }), errors: kept, removing: removingIfDynamic };
      return become(change, stop('it was taken down'));
    }
    case 'renew':
      return become({}, { type: 'renew' });
    case 'restart':
      return become(NO_BACKOFF, { type: 'restart' });
    case 'remove':
      return become({ removing: true });
    case 'reset': {
      const fresh = runtime.dynamic ? {} : { runtime: { auto: config.auto, autostart: config.auto }, errors: [] };
      return become({ ...fresh, ...NO_BACKOFF, removing: removingIfDynamic }, stop('the network is being restarted'));
    }
    case 'set':
      return become(withRuntime(command.runtime));
    case 'set-data':
      return become(withRuntime({ data: { ...runtime.data, ...command.data } }));
    case 'add-host-route': {
      const others = state.hostRoutes.filter(({ target }) => !sameData(target, command.route.target));
      return become({ hostRoutes: [...others, command.route] });
    }
    case 'add-error': {
      const { error, replacesAll } = command;
      const others = errors.filter(({ code, message }) => code !== error.code || message !== error.message);
      return become({ errors: [...(replacesAll ? [] : others), error].slice(-MAX_ERRORS) });
    }
    case 'clear-errors':
      return become({ errors: errors.filter(({ code }) => code !== (command.code ?? code)) });
  }
}

function configure(state: InterfaceState, config: InterfaceConfig): Partial<InterfaceState> {
  const reloaded = { ...NO_BACKOFF, removing: false };
  if (sameData(config, state.config) && config.auto === state.runtime.auto) return reloaded;
  let { runtime } = state;
  if (config.auto !== runtime.auto)
    runtime = { ...runtime, auto: config.auto, autostart: config.auto, blocked: undefined };
  const mayBeMended = runtime.available === false && !sameData(config.options, state.config.options);
  if (config.proto !== state.config.proto || mayBeMended) runtime = { ...runtime, available: undefined };
  return { ...reloaded, config, runtime, unmet: undefined, errors: state.status.state === 'up' ? state.errors : [] };
}
